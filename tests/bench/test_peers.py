"""The benchmark's peers give our answers. Nothing here is timed."""

import shutil

import pytest

from bench import report
from bench.peers import lattice_boltzmann
from bench.plan import BASELINE, CELL, FALLING, FILM, LAYER, PLAIN, SKEW, SWEEPS, VISCOUS
from bench.worker import OURS, measure


@pytest.mark.parametrize(
    ("stage", "peer", "problem", "order"),
    [
        ("slow PDE", BASELINE, VISCOUS, 9),
        ("slow PDE", BASELINE, SKEW, 5),
        ("slow PDE", "SymPy", FILM, 6),
        pytest.param(
            "slow PDE",
            "Singular",
            FILM,
            6,
            marks=pytest.mark.skipif(not shutil.which("Singular"), reason="needs Singular"),
        ),
        ("matching", "SymPy", FILM, 1),
        ("manifold", "SymPy", FILM, 4),
        ("channel", "SymPy", "channel", 32),
        ("gradient", "SymPy", "jin_xin", 5),
        ("gradient", "SymPy", LAYER, 6),
        ("gradient", PLAIN, FALLING, 6),
        ("normal", "SymPy", "van der Pol", 10),
        ("fields", PLAIN, CELL, 36),
        pytest.param(
            "gradient",
            "pylbm",
            "d2q9",
            2,
            marks=pytest.mark.skipif(not lattice_boltzmann.python(), reason="needs pylbm"),
        ),
    ],
)
def test_peers_agree(stage, peer, problem, order):
    smaller = 25 if problem == CELL else order - 1
    ours, lower = (measure(stage, OURS, problem, n, True)["answer"] for n in (order, smaller))
    assert measure(stage, peer, problem, order, True)["answer"] == ours != lower


def test_each_size_that_a_peer_runs_is_run_by_us_first():
    seen = set()
    for stage, tool, problem, sizes in SWEEPS:
        cases = {(stage, problem, n) for n in sizes}
        assert tool == OURS or cases <= seen
        seen |= cases


def test_the_report_gives_both_ratios_and_the_fastest_peer_first():
    found = {"megabytes": 40, "unprinted": None}
    results = {
        ("slow PDE", OURS, FILM, 32): found | {"seconds": 2, "unprinted": 1},
        ("slow PDE", "SymPy", FILM, 32): found | {"seconds": 90},
        ("slow PDE", "FORM", FILM, 32): found | {"seconds": 6},
    }
    page = report.markdown(results, {}, [])
    assert page.index("| FORM | 6 | 3× / 6× |") < page.index("| SymPy | 90 | 45× / 90× |")


def test_the_whole_plan_can_be_plotted(tmp_path):
    pytest.importorskip("matplotlib")
    results = {
        (stage, tool, problem, n): {"seconds": n, "megabytes": n}
        for stage, tool, problem, sizes in report.SWEEPS
        for n in sizes
    }
    report.plot(results, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
