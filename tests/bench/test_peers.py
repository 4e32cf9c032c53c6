"""The benchmark's peers give our answers. Nothing here is timed."""

import shutil

import pytest

from bench.plan import BASELINE, FILM, SKEW, VISCOUS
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
        ("channel", "SymPy", "channel", 8),
    ],
)
def test_peers_agree(stage, peer, problem, order):
    ours, lower = (measure(stage, OURS, problem, n, True)["answer"] for n in (order, order - 1))
    assert measure(stage, peer, problem, order, True)["answer"] == ours != lower
