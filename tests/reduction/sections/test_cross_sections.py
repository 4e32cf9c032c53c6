"""Cross-sections, checked by substitution in SymPy."""

import json
from itertools import pairwise

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import ModelError, SpectrumError, System, UnsupportedError, derive
from tests.support import assert_equal, assert_table, d, formula, same
from tests.systems import changed

x, y, t, eps, size = sympy.symbols("x y t eps size")
NEUMANN = {"variable": "y", "interval": [0, 1], "left": ["c_y"], "right": ["c_y"]}
PERIODIC = {"variable": "y", "periodic": True}
profiles = st.lists(st.integers(-2, 2), min_size=2, max_size=3).map(
    lambda c: sum(k * y**i for i, k in enumerate(c))
)


def channel(right_side, section=NEUMANN, **keys):
    return System(
        {"c": right_side}, space="x", cross_section=section, **{"slow": {"C": "mean(c)"}} | keys
    )


@settings(max_examples=8)
@given(profiles, profiles, st.booleans())
def test_equations_boundaries_and_amplitude_hold(flow, reaction, pipe):
    """In SymPy's polynomial ring of jets, with eps counting derivatives and size degree."""
    across = "diff(y*c_y, y)/y" if pipe else "c_yy"
    section = {**NEUMANN, "left": [], "weight": "y"} if pipe else NEUMANN
    model = derive(
        channel(f"-({flow})*c_x + c_xx + {across} - ({reaction})*c^2", section), 2, "manifold", 2
    )
    jets = sympy.symbols("C0:6")

    def read(equation):
        C = sympy.Function("C")(x, t)
        return equation.rhs.subs([(C.diff(x, n), size * eps**n * jets[n]) for n in (2, 1, 0)])

    def d_x(value):
        return eps * sum(value.diff(a) * b for a, b in pairwise(jets))

    H, G = read(model.to_sympy(fields=True)[0]), read(model.to_sympy()[0])
    rates = [G / size, d_x(G) / size / eps, d_x(d_x(G)) / size / eps**2]
    weight = y if pipe else 1
    left = sum(H.diff(jet) * rate for jet, rate in zip(jets, rates, strict=False))
    right = (
        -flow * d_x(H)
        + d_x(d_x(H))
        + sympy.expand((weight * H.diff(y)).diff(y) / weight)
        - reaction * H**2
    )
    assert all(n > 2 or p > 2 for (n, p), c in sympy.Poly(left - right, eps, size).terms() if c)
    assert sympy.expand(H.diff(y).subs(y, 1)) == sympy.expand(H.diff(y).subs(y, 0)) == 0
    assert sympy.integrate(sympy.expand(weight * (H - size * jets[0])), (y, 0, 1)) == 0
    assert model.residual().vanishes


@pytest.mark.parametrize(
    "system",
    [
        System.load("channel"),
        System.load("pipe"),
        channel("c_yy - sin(y)*c_x + cos(2*y)*c_xx", PERIODIC),
    ],
)
def test_lemma_5_and_recurrence_28_across_a_section(system):
    """Ṽ^n must satisfy (28b) and (28c), which have one solution; SymPy applies the operators."""
    modes = derive(system, 3).centre_modes
    xi, Pe, U, R, K, r = sympy.symbols("xi Pe U R K r")
    wave = {sympy.Symbol("exp(I*y)"): sympy.exp(sympy.I * y)}
    V = [
        sum(
            c.to_sympy().xreplace(wave) * xi**k
            for (k,), c in modes.eigenvector(n)[0, 0].coefficients().items()
        )
        for n in range(4)
    ]
    A = [modes.rates[n][0, 0].to_sympy() for n in range(4)]
    z, ends, weight, diffusion, first, second = {
        ("Pe",): (y, (-1, 1), 1, 1, -3 * Pe * (1 - y**2) / 2, 1),
        ("U", "R", "K"): (r, (0, R), r, K, -2 * U * (1 - r**2 / R**2), K),
        (): (
            y,
            (0, 2 * sympy.pi),
            1,
            1,
            -sympy.sin(y).rewrite(sympy.exp),
            sympy.cos(2 * y).rewrite(sympy.exp),
        ),
    }[system.parameters]
    for n in range(1, 4):
        driven = (
            diffusion * (weight * V[n].diff(z)).diff(z) / weight
            + first * V[n - 1]
            + (second * V[n - 2] if n > 1 else 0)
        )
        assert sympy.expand(driven - sum(V[n - k] * A[k] for k in range(n + 1))) == 0
        assert (
            sympy.expand(
                sympy.integrate(
                    sympy.expand(weight * (V[n] - xi**n / sympy.factorial(n))), (z, *ends)
                )
            )
            == 0
        )
        assert sympy.expand(V[n].diff(xi) - V[n - 1]) == 0


def test_the_departure_remainder_is_exact():
    model = derive(channel("-y^2*c_x + c_xx + c_yy - y*c*c_x"), 2)
    # Any field that meets the boundary conditions will do.
    c = x**5 * (3 * y**2 - 2 * y**3) + (x**3 + x) * y**2 * (1 - y) ** 2 + x**4

    def mean(value):
        return sympy.integrate(sympy.expand(value), (y, 0, 1))

    result = json.loads(model.to_json(remainder=True))

    def read(table, **fields):
        names = {
            f"{n}{'_' * bool(k)}{'x' * k}": f.diff(x, k)
            for n, f in fields.items()
            for k in range(6)
        }
        return sum(
            sympy.parse_expr(f"({v})*{m}", {**names, "mean": mean, "y": y})
            for m, v in table.items()
        )

    departure = read(result["remainder"]["stable"]["dc"], c=c)
    assert sympy.expand(departure - c + read(result["fields"]["c"], C=mean(c))) == 0
    rate = mean(-(y**2) * c.diff(x) + c.diff(x, 2) + c.diff(y, 2) - y * c * c.diff(x))
    total = read(result["equations"]["C"], C=mean(c)) + read(
        result["remainder"]["rho"]["C"], C=mean(c), dc=departure
    )
    assert sympy.expand(rate - total) == 0
    assert result["remainder"]["exact"]


def test_two_layers_coupled_at_a_symbolic_boundary():
    """Steady conduction through two layers, one carried along: the mean speed is weighted."""
    section = {
        "variable": "y",
        "interval": [0, "L"],
        "left": ["a - k*b", "a_y + b_y"],
        "right": ["a_y", "b_y"],
    }
    system = System(
        {"a": "a_yy - a_x", "b": "b_yy"}, space="x", parameters="L k", cross_section=section
    )
    model, k = derive(system, 2), sympy.Symbol("k")
    assert json.loads(model.to_json())["amplitudes"] == {"U": "mean(a) + mean(b)"}
    assert same(model.coefficient("U", "U_x"), -k / (1 + k))
    assert derive(system, 3, "manifold").residual().vanishes


def test_a_weak_robin_condition_gives_the_series_of_its_eigenvalue():
    """The decay rate μ² solves μ tan μ = B."""
    system = channel(
        "c_yy + c_xx", {**NEUMANN, "right": ["c_y + B*c"]}, parameters="B", small={"B": 1}
    )
    B = sympy.Symbol("B")
    assert same(
        derive(system, 0, "manifold", 4).coefficient("C", "C"), -B + B**2 / 3 - 4 * B**3 / 45
    )
    with pytest.raises(UnsupportedError, match="--closure manifold"):
        derive(system)


def test_robin_and_dirichlet_conditions_with_a_polynomial_mode():
    """c = y is neutral, and a uniform flow just carries it."""
    section = {**NEUMANN, "left": ["c"], "right": ["c_y - c"]}
    system = channel("c_yy - c_x + y*c_xx", section, slow={"C": "mean(3*y*c)"})
    assert_table(derive(system, 2).equations["C"], {"C_x": -1, "C_xx": sympy.Rational(3, 4)})
    assert derive(system, 4, "manifold").residual().vanishes


def test_a_kinetic_equation_with_a_mean():
    """The BGK model has λ = k cot k − 1."""
    system = channel("-y*c_x - c + mean(c)", {"variable": "y", "interval": [-1, 1]})
    Q = sympy.Rational
    assert_table(
        derive(system, 6).equations["C"],
        {"C_xx": Q(1, 3), "C_xxxx": Q(-1, 45), "C_xxxxxx": Q(2, 945)},
    )


def test_pattern_formation_with_two_fields_and_forcing():
    system = System(
        {"u": "r*cos(2*y)*u - (w + w_xx + 2*w_xy + w_yy) - u*v", "v": "-v + u^2"},
        space="x",
        parameters="r",
        small={"r": 2},
        let={"w": "u + u_xx + 2*u_xy + u_yy"},
        cross_section=PERIODIC,
    )
    model, r = derive(system, 0, "manifold", 3), sympy.Symbol("r")
    assert_table(model.equations["U1"], {"U2": r / 2, "U1**2*U2": -3})
    assert derive(system, 2, "manifold", 4).residual().vanishes
    assert derive(system, 0).equations["U1"] == model.equations["U1"].select(lambda m: len(m) == 1)


@pytest.mark.parametrize(
    ("right_side", "section", "error", "message"),
    [
        (
            "c_yy",
            {**NEUMANN, "left": ["c"], "right": ["c"]},
            UnsupportedError,
            "slow mode is not a polynomial",
        ),
        ("c_yy - c + mean(c) - y*c_x", NEUMANN, UnsupportedError, "order 1 is not a polynomial"),
        (
            "diff(y*c_y, y)/y - y*c_x",
            {**NEUMANN, "interval": [1, 2], "weight": "y"},
            UnsupportedError,
            "logarithms",
        ),
        ("c_yy + c_x/(1 + y)", NEUMANN, UnsupportedError, "dividing by y \\+ 1"),
        ("c_yy + sin(y)*c_x", NEUMANN, UnsupportedError, "exact Taylor"),
        (
            "c_yy",
            {**NEUMANN, "left": ["c_y - 1"]},
            ModelError,
            "boundary condition does not vanish",
        ),
        ("c_yy + cos(y)*c", PERIODIC, UnsupportedError, "constant coefficients"),
        ("c_yy + y*c_x", PERIODIC, UnsupportedError, "only in cos"),
        ("c_yy + cos(y/2)*c_x", PERIODIC, UnsupportedError, "an integer"),
        ("c_yy + c_yyyy", PERIODIC, SpectrumError, "overlap"),
    ],
)
def test_no_approximation_is_passed_off_as_exact(right_side, section, error, message):
    with pytest.raises(error, match=message):
        derive(channel(right_side, section), 2)


@pytest.mark.parametrize(
    ("equations", "right", "needed"),
    [
        ({"c": "c_yy - y*c_x"}, [], 2),
        ({"c": "c_yy - c_yyyy - y*c_x"}, ["c_y"], 4),
        ({"c": "c_yy - v_x", "v": "v_yy - v - c_x"}, ["c_y"], 4),
    ],
)
def test_a_missing_boundary_condition_is_noticed(equations, right, needed):
    system = System(
        equations, space="x", cross_section=NEUMANN | {"right": right}, slow={"C": "mean(c)"}
    )
    with pytest.raises(ModelError, match=f"need {needed} boundary"):
        derive(system, 2, "manifold")


def test_a_mean_between_moving_ends():
    """A solute in a layer whose depth spreads: its total, h C, is conserved."""
    section = {"variable": "z", "interval": [0, "h"], "uniform": "h", "left": "c_z = 0"}
    section["right"] = "c_z - h_x*c_x + c*h_t = 0"
    keys = {"space": "x", "cross_section": section, "slow": {"h": "h", "C": "mean(c)"}}
    equations = {"h": "h_xx", "c": "c_xx + c_zz"}
    found = derive(System(equations, **keys), 2, "gradient")
    assert_equal(
        found.equations["C"], (d(formula("h*C_x"), "h", "C") - formula("C*h_xx")) / formula("h")
    )
    assert derive(System(equations, **keys), 4, "gradient").residual().vanishes
    about = derive(System(equations, **keys, equilibrium={"h": 1, "c": 2}), 2, "manifold", 2)
    assert_equal(about.equations["C"], "C_xx + h_x*C_x - (2 + C - 2*h)*h_xx")
    assert about.residual().vanishes


def test_a_shifted_gaussian():
    section = {
        "variable": "v",
        "interval": ["-inf", "inf"],
        "weight": "exp(-(v - a)^2/(2*T))/sqrt(2*pi*T)",
    }
    system = System(
        {"p": "-v*p_x + mean(p) - p"}, space="x", parameters="a T", cross_section=section
    )
    assert_equal(derive(system).equations["U"], "-a*U_x + T*U_xx")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"interval": [0, "inf"]}, "half-infinite"),
        ({"weight": 1}, "Gaussian weight"),
        ({"weight": "exp(v^2)"}, "Gaussian weight"),
        ({"left": "p"}, "no boundary condition"),
    ],
)
def test_bad_velocity_spaces(keys, message):
    with pytest.raises((ModelError, UnsupportedError), match=message):
        changed("bgk", cross_section=System.load("bgk").to_dict()["cross_section"] | keys)
