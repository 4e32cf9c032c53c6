"""Each verdict of `check`, on a system whose answer is known by hand."""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import flint
import pytest
from scipy.special import jn_zeros

from reduction import Model, System, check, derive, remainder_bound
from reduction.numerics import plot
from tests.support import model

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
WALLS = {"variable": "y", "interval": [-1, 1], "left": ["c_y"], "right": ["c_y"]}
PHASE = {"variable": "y", "periodic": True}


def checked(equations, space="x", order=2, closure="subspace", **keys):
    return check(derive(System(equations, space=list(space), **keys), order, closure))


@pytest.fixture
def unsimulated(monkeypatch):
    monkeypatch.setattr("reduction.numerics.report._simulate", lambda *arguments: None)


@pytest.mark.parametrize(
    "equations",
    [
        {"c": "-3/2*c*d", "d": "3*c - d - 3*c*d"},
        {"c": "-c*d", "d": "-d + c^2 + 0.01*c^3 - 3*c^4"},
    ],
)
def test_a_fading_amplitude_or_a_tiny_coefficient_is_no_failure(equations):
    report = checked(equations, "", closure="manifold", slow={"c": "c"})
    assert report.passed
    assert report.observed_order == pytest.approx(report.expected_order, abs=0.4)


def test_the_report_says_how_small_the_amplitude_was():
    report = checked({"u": "-v_x", "v": "-u_x - v + u^2/2"}, slow={"u": "u"})
    assert f"falling to {report.runs[-1].amplitude:.2g}" in str(report)
    assert any("manifold" in warning for warning in report.warnings)


@pytest.mark.parametrize(("name", "values"), [("exchanger", {}), ("channel", {"Pe": 2})])
def test_a_total_lowers_the_expected_order(name, values):
    report = check(derive(System.load(name), 6, "manifold", total=3), values)
    assert report.passed
    assert report.expected_order == {"exchanger": 4, "channel": 3}[name]


@pytest.mark.parametrize(("space", "coupling"), [("x", "_x"), ("", "^2")])
@pytest.mark.parametrize(
    ("term", "r", "rate"), [("r*d", 1.1, 0.1), ("r/(2 - r)*d", 1.5, 2), ("sin(r)*2*d", 0.6, 0.129)]
)
def test_a_small_parameter_can_make_a_fast_mode_grow(space, coupling, term, r, rate):
    keys = {"parameters": "r", "small": {"r": 1}, "values": {"r": r}, "slow": {"c": "c"}}
    report = checked({"c": f"d{coupling}", "d": f"-d + {term} + c{coupling}"}, space, **keys)
    assert report.passed is None
    assert not report.failures
    assert report.omitted_growth.rate == pytest.approx(rate, rel=0.02)


def test_a_turing_band_is_never_passed():
    report = checked(
        {"c": "c_xx + u_x", "u": "u - 2*v + u_xx/20 + c_x/10", "v": "2*u - 3*v + v_xx"},
        slow={"c": "c"},
    )
    assert report.passed is None
    assert any("1.41 < k < 3.61, at up to 0.167" in warning for warning in report.warnings)


@pytest.mark.usefixtures("unsimulated")
@pytest.mark.parametrize(
    ("space", "fast", "peak"),
    [
        ("x", "(1e-10 - 49)*d - 14*d_xx - d_xxxx", math.sqrt(7)),
        # The last term damps every direction but (3, 1).
        ("xy", "-0.99*d - 2*w - lap2 + 50*(d_xx - 6*d_xy + 9*d_yy)", 1),
    ],
)
def test_a_narrow_band_or_cone_of_growth_is_found(space, fast, peak):
    let = {"w": "d_xx + d_yy", "lap2": "w_xx + w_yy"} if space == "xy" else {}
    slow = "c_xx + c_yy" if let else "c_xx"
    found = checked({"c": slow, "d": fast}, space, let=let, slow={"c": "c"}).omitted_growth
    assert found.start < peak < found.end < 1.2 * found.start
    assert len(space) == 1 or found.direction[1] / found.direction[0] == pytest.approx(1 / 3, 0.01)


def test_the_models_own_instability_is_no_fault():
    report = checked({"c": "-c_xx - c_xxxx + d_x/10", "d": "-5*d + d_xx + c_x"}, order=4)
    assert report.passed
    assert report.unstable_band == pytest.approx([0, 1], abs=0.02)
    hidden = checked({"c": "c_xx + 3*c_xxxx + c_xxxxxx"})
    assert hidden.passed is None
    assert hidden.omitted_growth.start == pytest.approx((math.sqrt(5) - 1) / 2, rel=1e-3)


def test_the_same_wave_under_another_name_is_not_an_omitted_mode():
    rolls = check(model("swift_hohenberg", 2, "manifold"), {"r": 0.04})
    assert rolls.passed
    assert rolls.unstable_band == pytest.approx([0, 0.1])
    lattice = {"u": "r*u + shift(u, x, 2) - 2*u + shift(u, x, -2)"}
    assert checked(lattice, parameters="r", small={"r": 2}, values={"r": 0.01}).passed


def test_a_fast_mode_that_grows_is_not_passed():
    report = checked({"c": "d_x", "d": "d - c_x"}, closure="manifold", slow={"c": "c"})
    assert (report.passed, report.failures, report.residual_vanishes) == (None, [], True)
    assert "not passed" in str(report)


@pytest.mark.parametrize(
    ("equations", "section", "beta", "words"),
    [
        (
            {"c": "c_yy + c_xx - y*c_x + w_x", "w": "w_yy + 10*w"},
            WALLS | {"left": ["c_y", "w"], "right": ["c_y", "w"]},
            math.pi**2 / 4 - 10,
            "grows at 7.53",
        ),
        ({"c": "-c_yy + c_xx - y*c_x"}, WALLS, -math.inf, "without bound"),
        (
            {"c": "c_yy + c_yyyy/150 + c_xx - cos(y)*c_x"},
            PHASE,
            -math.inf,
            "harmonic 13 grows at 21.4",
        ),
        (
            {"c": "c_yy + 2.01e-6*c_yyyy + 1e-12*c_yyyyyy + c_xx"},
            PHASE,
            -max(-(m**2) + 2.01e-6 * m**4 - 1e-12 * m**6 for m in range(2000)),
            "harmonic 952",
        ),
    ],
)
def test_growth_across_a_section(equations, section, beta, words):
    report = checked(equations, closure="manifold", cross_section=section, slow={"C": "mean(c)"})
    assert report.beta == pytest.approx(beta, rel=1e-4)
    assert (report.passed, report.failures) == (None, [])
    assert words in str(report)
    assert "always" not in str(report)


@pytest.mark.parametrize(
    ("equations", "ends", "beta"),
    [
        ({"c": "-c_yyyy - y*c_x"}, ["c_y", "c_yyy"], math.pi**4 / 16),
        ({"c": "-q_y + c_xx - y*c_x", "q": "-q - c_y"}, ["q"], 0.5),
        ({"c": "diff((1 - y^2)*c_y, y) - y*c_x"}, [], 2),
        ({"c": "mean(c) - c - y*c_x"}, [], 1),
        ({"c": "c_yy - y*c_x", "w": "(y - 1.5)*w"}, ["c_y"], 0.5),
    ],
)
def test_beta_across_an_interval(equations, ends, beta):
    section = WALLS | {"left": ends, "right": ends}
    report = checked(equations, cross_section=section, slow={"C": "mean(c)"})
    assert report.beta == pytest.approx(beta, rel=0.01)
    assert report.passed


def test_a_wrong_linear_term_fails_even_below_rounding():
    result = json.loads(model("channel", 2).to_json())
    result["equations"]["C"]["C_xx"] += " + 1e-30"
    report = check(Model.from_json(json.dumps(result)), {"Pe": 1})
    assert report.failures == ["the linear terms leave a residual"]


def test_a_pipe_decays_at_the_first_zero_of_its_bessel_function():
    report = check(model("pipe", 3), {"U": 100, "R": 2, "K": 3})
    assert report.beta == pytest.approx(3 * (jn_zeros(1, 1)[0] / 2) ** 2, rel=1e-8)
    assert report.passed
    assert report.observed_order == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize(
    ("name", "values", "amplitude", "term"),
    [("channel", {"Pe": 3}, "C", "C_xx"), ("swift_hohenberg", {"r": 0.01}, "A", "A_xx")],
)
def test_a_spoilt_coefficient_fails_across_a_section(name, values, amplitude, term):
    result = json.loads(model(name, 2).to_json())
    terms = result["equations"][amplitude]
    terms[term] = f"({terms[term]})*1.01"
    report = check(Model.from_json(json.dumps(result)), values)
    assert report.passed is False
    assert report.observed_order == pytest.approx(2, abs=0.1)


@pytest.mark.usefixtures("unsimulated")
@pytest.mark.parametrize(
    ("space", "rate", "order", "posed", "exact"),
    [
        ("xy", "c_xx - 6*c_xy + 8.9*c_yy", 2, False, True),
        ("xy", "c_xx - 6*c_xy + (9 - 1e-30)*c_yy", 2, False, True),
        ("xy", "c_xx - 6*c_xy + 9*c_yy", 2, True, True),
        ("xyz", "c_xx + c_yy + c_zz - 1.001*(c_xy + c_yz + c_xz)", 2, False, True),
        ("xyz", "c_xx + c_yy + c_zz - 0.999*(c_xy + c_yz + c_xz)", 2, True, True),
        ("x", "c_xx + 1e-20*c_xxxx", 4, False, True),
        ("x", "-c_xx - 1e-20*c_xxxx", 4, True, True),
        ("xy", "c_xxxxxx + c_xxyy + c_yy", 6, False, False),
    ],
)
def test_well_posedness_holds_for_the_worst_direction(space, rate, order, posed, exact):
    report = checked({"c": rate}, space, order)
    assert (report.well_posed, "well_posed" not in report.estimated) == (posed, exact)


@pytest.mark.usefixtures("unsimulated")
@pytest.mark.parametrize(("second", "posed"), [("p_x", True), ("-1e-20*p_x", False)])
def test_well_posedness_of_two_amplitudes_is_exact_on_a_line(second, posed):
    report = checked({"p": "q_x", "q": second})
    assert report.well_posed is posed


@pytest.mark.usefixtures("unsimulated")
@pytest.mark.parametrize(
    ("quartic", "onset", "direction"),
    [
        ("c_xxxx/100 + c_yyyy", 1, [0, 1]),
        ("c_xxxx + 12*c_xxxy + 54*c_xxyy + 108*c_xyyy + 81*c_yyyy", 0.1, [1 / 3, 1]),
    ],
)
def test_growth_sets_in_along_the_worst_direction(quartic, onset, direction):
    report = checked({"c": f"c_xx + c_yy + {quartic}"}, "xy", 4)
    assert report.growth_onset == pytest.approx(onset, rel=1e-3)
    assert list(map(abs, report.directions["growth_onset"])) == pytest.approx(direction, abs=0.02)


@pytest.mark.usefixtures("unsimulated")
@pytest.mark.parametrize(
    ("equations", "space", "radius"),
    [
        # The two rates meet where the coupling is 1/2.
        ({"c": "d_x - d_y", "d": "-d + c_x - c_y"}, "xy", 1 / math.sqrt(8)),
        ({"c": "2*d_x - 5*d_y + d_z", "d": "-d + 2*c_x - 5*c_y + c_z"}, "xyz", 1 / math.sqrt(120)),
        (
            {"c": "c_xx + c_yy + d_xxy - d_xyy", "d": "d_xx + d_yy - d + c_xxy - c_xyy"},
            "xy",
            2 ** (-1 / 6),
        ),
        ({"c": "shift(c, x, 1) - 2*c + shift(c, x, -1)"}, "x", math.inf),
        ({"c": "shift(c, x, 1) - 2*c + shift(c, x, -1)", "d": "c_x - d"}, "x", math.inf),
    ],
)
def test_the_radius_is_that_of_the_worst_direction(equations, space, radius):
    report = checked(equations, space, slow={"c": "c"})
    assert report.convergence_radius == pytest.approx(radius, rel=0.01)
    assert ("convergence_radius" in report.estimated) == (len(equations) > 1)


def test_bounds_in_threads_are_the_serial_ones():
    system = System({"p": "q_x", "q": "-q/5 + 3*r + p_x", "r": "-3*q - r/5"}, space="x")
    models, precision = [derive(system, 1) for _ in range(8)], flint.ctx.prec
    serial = remainder_bound(models[0], 1, 1)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda m: remainder_bound(m, 1, 1), models)) == [serial] * 8
    assert flint.ctx.prec == precision


def test_a_plot_has_no_empty_panel_and_fits_the_slow_branch():
    report = check(model("channel", 2), {"Pe": 10})
    panels = plot.figure_of(report).axes
    assert [bool(axes.lines) for axes in panels] == [True, True]
    slow = [z.real for row in report.dispersion.slow for z in row]
    slow += [z.imag for row in report.dispersion.slow for z in row]
    low, high = panels[0].get_ylim()
    assert low < min(slow) < max(slow) < high < low + 1.5 * (max(slow) - min(slow))
    assert not plot.figure_of(check(model("channel", 2))).axes
