import json
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import expm

from multinom import Field, Matrix
from reduction import (
    Model,
    ModelError,
    SpectrumError,
    System,
    UnsupportedError,
    check,
    derive,
    remainder_bound,
    simulate,
)
from reduction.jets import order_of
from reduction.numerics.dispersion import convergence
from reduction.numerics.semigroup import Semigroup
from reduction.spectrum import decay_conditions
from tests.support import model


@pytest.mark.parametrize(
    ("choices", "values", "order"),
    [
        (("film", 2), {}, 4),
        (("film", 4), {}, 6),
        (("film", 2, "manifold"), {}, 4),
        (("exchanger", 2), {}, 4),
        (("exchanger", 4, "manifold", 5), {}, 6),
        (("grad", 1), {"e": 1}, 2),
        (("grad", 3), {"e": 0.1}, 4),
        (("lattice", 2), {"c": 2, "d": 1}, 4),
    ],
)
def test_simulation_confirms_the_theory(choices, values, order):
    found = model(*choices)
    report = check(found, values)
    assert report.passed
    assert report.expected_order == order
    assert abs(report.observed_order - order) < 0.4
    assert abs(report.error_order - order) < 0.4
    has_bound = found.closure == "subspace" and choices[0] != "lattice"
    assert ("remainder_bound" in json.loads(report.to_json())) == has_bound
    for run in report.runs if has_bound else ():
        assert run.mismatch < 1e-13 * run.amplitude
        assert run.bound_holds
        assert run.remainder <= run.bound <= 100 * run.remainder


@pytest.mark.parametrize(
    ("keys", "order"),
    [
        ({"equations": {"p": "q", "q": "-p - p*r", "r": "-r + 5*p^2"}}, 4),
        (
            {
                "equations": {"h": "-q_x", "q": "-q/h^2 - log(h/2)_x + sin(q)*q"},
                "space": "x",
                "equilibrium": {"h": 2},
            },
            4,
        ),
        (
            {
                "equations": {"a": "r*a + b_x - a*b", "b": "I*a_x - b + a^2"},
                "space": "x",
                "parameters": "r",
                "small": {"r": 2},
                "values": {"r": 0.01},
            },
            4,
        ),
    ],
)
def test_odes_functions_and_small_parameters(keys, order):
    report = check(derive(System(**keys), 2, "manifold"))
    assert report.expected_order == order
    assert abs(report.observed_order - order) < 0.4


def test_the_manifold_closure_wins_at_finite_amplitude():
    subspace, manifold = (
        simulate(model("film", 4, c), 0.05, 0.3) for c in ("subspace", "manifold")
    )
    assert manifold.remainder < subspace.remainder / 20
    assert manifold.error < subspace.error / 20


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
@pytest.mark.parametrize("term", ["c_xx", "c*c_x"])
def test_a_spoilt_coefficient_fails(closure, term):
    result = json.loads(model("exchanger", 2, closure).to_json())
    result["equations"]["c"][term] += "*1.01"
    report = check(Model.from_json(json.dumps(result)))
    assert report.passed is False
    assert "FAILED" in str(report)
    assert report.observed_order < 3.6 or term != "c_xx"


def test_a_blow_up_is_reported():
    growing = derive(System({"u": "v_x + u^2", "v": "u_x - v"}, space="x"))
    assert "microscale solution blew up" in simulate(growing, 0.1, 1).failure
    assert "slow PDE's solution blew up" in simulate(model("grad", 4), 0.3, 0.1, {"e": 1}).failure


def test_symbolic_conditions_and_what_needs_values():
    report = check(model("film_viscous", 2))
    assert report.decay_conditions == ["b > 0", "b^2 + f^2 > 0"]
    assert report.passed is None
    assert "no value for b, f, g, nu, We" in str(report)
    field = Field(["p", "q", "r"])
    p, q, r = field.gens
    # Hurwitz's conditions for z³ + p z² + q z + r.
    companion = Matrix(field, [[0, 1, 0], [0, 0, 1], [-r, -q, -p]])
    assert set(decay_conditions(companion)) == {p, p * (p * q - r), r}


def test_numbers_for_assumption_3():
    system = System({"p": "-p/2 + q_x", "q": "-3*q + p_x"}, space="x", slow={"p": "p"})
    report = check(derive(system, 2))
    assert (report.alpha, report.beta, report.assumption_holds) == (0.5, 3, True)
    unstable = check(model("film", 2), {"b": -1})
    assert unstable.assumption_holds is False
    assert "Simulation" in unstable.skipped


def test_the_film_is_ill_posed_for_weak_drag_and_can_be_regularised(monkeypatch):
    monkeypatch.setattr("reduction.numerics.report._simulate", lambda *arguments: None)
    film = model("film", 4)
    assert check(film).well_posed
    report = check(film, {"b": 1, "f": 2})
    assert report.well_posed is False
    assert report.growth_onset == pytest.approx(math.sqrt(25 / 3), rel=0.01)  # a k² = C k⁴
    assert "ℓ² = 3/25" in report.regularised
    form, space = film.regularised(), film.derived.problem.space
    assert form.length_squared * film.coefficient("h", "h_xx") == film.coefficient("h", "h_xxxx")
    laplacian = space.derivative(form.right, (2, 0)) + space.derivative(form.right, (0, 2))
    undone = form.right + laplacian * form.length_squared - film.equations["h"]
    assert undone
    assert min(map(order_of, undone)) > 4
    with pytest.raises(UnsupportedError, match="one slow field"):
        model("grad", 4).regularised()


def test_what_cannot_be_simulated_is_skipped_at_once():
    assert "oscillates" in check(model("film"), {"b": "1/100"}).skipped["Simulation"]
    assert check(model("grad"), {"e": "1e400"}).passed is None
    with pytest.raises(ModelError, match="derive first"):
        check(System.load("film"))


def test_radius_of_convergence():
    film = System.load("film").substitute(b=3, f=0, g=4)
    assert convergence(film.pipeline.modes, 2).radius == pytest.approx(3 / (2 * 2), rel=0.01)
    assert convergence(System({"u": "u_xx"}, space="x").pipeline.modes, 2).radius == math.inf


def test_cross_sections_get_the_parts_that_apply():
    report = check(model("channel", 2), {"Pe": 1})
    assert report.well_posed
    assert {"Simulation", "Bound on ρ"} <= set(report.skipped)
    assert report.beta == pytest.approx(math.pi**2 / 4, rel=1e-9)
    assert (report.passed, report.expected_order) == (True, 3)
    assert report.observed_order == pytest.approx(3, abs=0.05)
    rolls = check(derive(System.load("swift_hohenberg").substitute(r=0.1), 2, "manifold"))
    assert (rolls.beta, rolls.residual_vanishes) == (1, True)


def test_semigroup_bounds_enclose_quadrature():
    system = System({"p": "q_x", "q": "-q + 4*r + p_x + r_x", "r": "-2*q - r + 3*q_x"}, space="x")
    stable = derive(system, 2).stable_modes
    matrix = stable.block_matrix()
    semigroup = Semigroup(matrix, stable.indices)
    left, right = Matrix(matrix.parent, [[1, -1, 2, 0, 1, 1]]), matrix.take(None, [2, 5])
    B, c, G = (np.array([[float(e) for e in row] for row in m]) for m in (matrix, left, right))
    flow = expm(np.arange(0, 40, 0.01)[:, None, None] * B + 0.005 * B)
    exact = [np.abs(values).sum(0) * 0.01 for values in (flow, c @ flow, c @ flow @ G)]
    for bound, value in zip(
        [semigroup.integral, *semigroup.seen_through(left, right)], exact, strict=True
    ):
        upper = np.array(bound.tolist(), dtype=float)
        assert (value <= upper + 1e-12).all()
        assert upper.max() < 3 * value.max()
    assert (
        np.abs(flow[200:]).max(0)
        <= np.array(semigroup.after(Fraction(2)).tolist(), dtype=float) + 1e-12
    ).all()


def test_the_bound_on_a_case_solved_by_hand():
    """At order 1, ρ = S_x and (S_x)_t = −S_x + p_xx + q_xx, so ρ can reach but not pass 3."""
    relaxing = derive(System({"p": "q_x", "q": "-q + p_x"}, space="x"), 1)
    sizes = {"p_xx": 3, "q_xx": 0}
    assert 3 <= remainder_bound(relaxing, sizes, 0)["p"] < 3.6
    assert 2 * math.exp(-1) <= remainder_bound(relaxing, 0, 2, time=1)["p"] < 2
    with pytest.raises(ModelError, match=r"needs a bound on [pq]_xx"):
        remainder_bound(relaxing, {}, 0)
    with pytest.raises(ModelError, match="zero or more"):
        remainder_bound(relaxing, -1, 0)
    with pytest.raises(SpectrumError, match="decay"):
        remainder_bound(model("film"), 1, 0, values={"b": 0})


def test_the_bound_stays_tight_over_many_oscillations():
    """ρ = S1_x, and the response of S1 to a unit forcing integrates to (2/π)/b as f/b grows."""
    system = System({"p": "q_x", "q": "-q/5 + 3*r + p_x", "r": "-3*q - r/5"}, space="x")
    bound = remainder_bound(derive(system, 1), lambda name, counts: int(name == "p"), 0)["p"]
    assert 10 / math.pi * 0.99 < bound < 10 / math.pi * 1.3


def test_right_hand_side_on_arrays():
    x = np.linspace(0, 10, 32, endpoint=False)
    k = 2 * np.pi / 10
    h = 0.3 * np.sin(k * x)
    rhs = model("film", 2).to_numpy({"g": 5}, lengths=[10])
    assert rhs(h) == pytest.approx(2 * (-(1 + h) * k**2 * h + (0.3 * k * np.cos(k * x)) ** 2))
    assert rhs(h, derivative=lambda values, counts: np.ones_like(values)) == pytest.approx(
        2 * (4 + 2 * h)
    )
    waves = model("grad", 1).to_numpy({"e": 1}, [10])(np.array([h, 0 * h]))
    assert waves == pytest.approx(np.array([0 * h, -0.3 * k * np.cos(k * x)]))
    with pytest.raises(ModelError, match="no value for e"):
        model("grad", 2).to_numpy()
    with pytest.raises(ModelError, match="shape"):
        rhs(np.zeros((3, 8)))
