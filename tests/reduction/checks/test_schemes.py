"""The verdict on a scheme, against runs of that scheme."""

from fractions import Fraction

import numpy as np
import pytest

from reduction import System, check, derive

RUNGE_KUTTA = {
    "p": "c*(u(x + 1) + u(x - 1) + u(y + 1) + u(y - 1) - 4*u)",
    "q": "c*(p(x + 1) + p(x - 1) + p(y + 1) + p(y - 1) - 4*p)",
    "r": "c*(q(x + 1) + q(x - 1) + q(y + 1) + q(y - 1) - 4*q)",
}


def stencil(seed, directions):
    """Weights by offset for u(t + 1) - u. Diffusion at long waves is positive in each direction."""
    random = np.random.default_rng(seed)
    weights = {}
    for axis in np.eye(directions, dtype=int):
        weights[tuple(axis)] = weights[tuple(-axis)] = Fraction(int(random.integers(8, 20)), 100)
    for _ in range(3):
        offset = random.integers(-8, 9, directions)
        weight = Fraction(int(random.integers(2, 60)), 100 * directions)
        if offset.any():
            for moved, share in ((offset, 1), (-offset, Fraction(int(random.integers(0, 5)), 4))):
                weights[tuple(moved)] = weights.get(tuple(moved), 0) + weight * share
    return weights


def growth_of_a_run(weights, directions):
    """The growth in one step of noise on a periodic lattice, once the fastest wave leads."""
    u = np.random.default_rng(0).normal(size=(720,) if directions == 1 else (72, 72))
    logarithms = []
    for _ in range(400):
        u = u + sum(float(w) * (np.roll(u, n, range(directions)) - u) for n, w in weights.items())
        size = np.linalg.norm(u)
        u = u / size
        logarithms.append(np.log(size))
    return np.mean(logarithms[200:])


@pytest.mark.parametrize(("directions", "seeds"), [(1, range(16)), (2, range(100, 108))])
def test_a_random_scheme_passes_only_if_its_run_stays_bounded(directions, seeds):
    verdicts = []
    for seed in seeds:
        weights, space = stencil(seed, directions), "xy"[:directions]
        terms = [
            f"{w}*(u({', '.join(f'{x} + {n}' for x, n in zip(space, offset, strict=True))}) - u)"
            for offset, w in weights.items()
        ]
        equation = f"u(t + 1) = u + {' + '.join(terms)}".replace("+ -", "- ")
        report = check(derive(System([equation], fields="u", space=list(space))))
        growth = growth_of_a_run(weights, directions)
        assert report.passed is (None if growth > 1e-9 else True), seed
        if not report.passed:
            assert report.omitted_growth.rate == pytest.approx(growth, abs=0.02), seed
        verdicts.append(report.passed)
    assert 2 <= verdicts.count(True) <= len(verdicts) - 2


@pytest.mark.parametrize("c", [0.3, 0.35])
def test_three_stages_are_searched_to_the_corner_of_the_period(c):
    system = System(
        ["u(t + 1) = u + p + q/2 + r/6"], fields="u", space="x y", parameters="c", let=RUNGE_KUTTA
    )
    report, z = check(derive(system), {"c": c}), -8 * c
    multiplier = 1 + z + z**2 / 2 + z**3 / 6
    assert report.passed is (True if abs(multiplier) < 1 else None)
    assert report.observed_order == pytest.approx(4, abs=0.1)
    if not report.passed:
        assert report.omitted_growth.rate == pytest.approx(np.log(-multiplier), rel=1e-4)


def scheme(equation, **keys):
    return check(derive(System([equation], fields="u", space="x", **keys)))


@pytest.mark.parametrize("courant", [0.9, 1.00001, 1.3, 2, 10])
def test_a_neutral_model_does_not_excuse_a_wave_scheme(courant):
    report = scheme(f"u(t + 1) - 2*u + u(t - 1) = {courant}^2*(u(x + 1) - 2*u + u(x - 1))")
    assert report.passed is (True if courant < 1 else None) and report.system_growth is None
    if courant > 1:
        assert report.omitted_growth.start == pytest.approx(2 * np.arcsin(1 / courant), abs=1e-3)
        assert report.omitted_growth.rate == pytest.approx(2 * np.arccosh(courant), rel=1e-3)
    # The series of the rate ends where the two multipliers meet at -1.
    assert report.convergence_radius == pytest.approx(
        abs(2 * np.arcsin(1 / courant + 0j)), rel=0.05
    )


@pytest.mark.parametrize("damping", [0, "1/10^5"])
def test_a_narrow_band_between_neutral_waves_is_found(damping):
    wide = "u(x + 1) + u(x - 1) + u(x + 2) + u(x - 2) - 4*u"
    report = scheme(f"u(t + 1) - 2*u + u(t - 1) = 0.64002*({wide}) - {damping}*(u - u(t - 1))")
    k = np.linspace(0, np.pi, 100_000)
    growing = k[0.64002 * (4 - 2 * np.cos(k) - 2 * np.cos(2 * k)) > 4]
    assert report.passed is None and not report.failures
    found = [report.omitted_growth.start, report.omitted_growth.end]
    assert found == pytest.approx(growing[[0, -1]], abs=2e-3)


def test_a_lattices_rounding_error_is_no_failure():
    rows = {
        "u": "-(u(x + 1) - u(x - 1)) + (v(x + 1) - v(x - 1))/1000",
        "v": "-v/10^5 - 3*(v(x + 2) - v(x - 2)) + (u(x + 1) - u(x - 1))/1000",
    }
    assert check(derive(System(rows, space="x", slow={"u": "u"}))).passed


def test_faint_growth_beside_a_fast_drift_is_one_band_that_the_model_shows():
    # Upwind differences past their limit: |multiplier|^2 = 1 + 2 c (c - 1) (1 - cos k).
    report = scheme("u(t + 1) = u - 1.00002*(u - u(x - 1))")
    assert report.omitted_growth is None and report.system_growth.start == 0
    assert report.system_growth.rate == pytest.approx(4e-5, rel=1e-3)
