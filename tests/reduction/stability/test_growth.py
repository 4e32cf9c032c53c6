"""The system's true growth rates, and the search for omitted modes that grow."""

import cmath
import math

import pytest
from scipy.special import erfcx

from reduction import System, check, derive
from tests.checking import checked
from tests.support import model


def test_velocity_space():
    gas = check(model("bgk"))
    assert (gas.passed, gas.convergence_radius, gas.beta) == (True, 0, pytest.approx(1))
    k, (rate,) = gas.dispersion.wavenumbers[60], gas.dispersion.slow[60]
    assert math.sqrt(math.pi / 2) / k * erfcx((1 + rate) / (k * 2**0.5)) == pytest.approx(1)
    brownian = check(model("kramers"), {"g": 3})
    assert (brownian.passed, brownian.beta, brownian.rate_errors) == (True, pytest.approx(3), [])


def test_a_schemes_rate_is_the_logarithm_of_its_multiplier():
    report = check(model("upwind"))
    k, (rate,) = report.dispersion.wavenumbers[50], report.dispersion.slow[50]
    assert rate == pytest.approx(cmath.log(3 / 4 + cmath.exp(-1j * k) / 4))
    assert report.convergence_radius == pytest.approx(math.hypot(math.pi, math.log(3)), rel=0.03)
    assert (report.passed, report.observed_order) == (True, pytest.approx(4, abs=0.05))


@pytest.mark.parametrize("c", [0.24, 0.26])
def test_a_scheme_is_tested_at_every_wavenumber(c):
    """Adams-Bashforth diffusion has a second multiplier, which passes -1 at k = π if c > 1/4."""
    step, keys = "u(x, t + 1/10) = u + c*(3*w - w(x, t - 1/10))/2", {"parameters": "c"}
    let = {"w": "u(x + 1, t) - 2*u + u(x - 1, t)"}
    report = check(derive(System([step], fields="u", space="x", let=let, **keys)), {"c": c})
    assert report.passed is (True if c < 0.25 else None)
    assert c < 0.25 or report.omitted_growth.end == pytest.approx(math.pi)


@pytest.mark.usefixtures("unsimulated")
def test_a_harmonic_of_two_phases_that_grows():
    keys = System.load("hexagons").to_dict()
    keys["let"] |= {"s": "w + w_pp - w_pq + w_qq", "n": "s_pp - s_pq + s_qq"}
    keys["equations"] = {"u": "r*u - s - n/50 + g*u^2 - u^3"}
    report = check(derive(System(**keys), degree=2))
    assert (report.passed, report.beta) == (None, -math.inf)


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


def test_the_same_wave_under_another_name_is_not_an_omitted_mode():
    rolls = check(model("swift_hohenberg", 2, "manifold"), {"r": 0.04})
    assert rolls.passed
    assert rolls.unstable_band == pytest.approx([0, 0.1])
    lattice = {"u": "r*u + shift(u, x, 2) - 2*u + shift(u, x, -2)"}
    assert checked(lattice, parameters="r", small={"r": 2}, values={"r": 0.01}).passed
