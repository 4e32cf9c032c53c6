"""Whole equations: constraints, free surfaces, velocity space and discrete time."""

from math import factorial

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import ModelError, SpectrumError, System, UnsupportedError, derive
from tests.support import assert_equal, d, formula, model

Q1, Q2 = "G*h^3/3", "(2/15*R*G^2*h^6 - C*h^3/3)*h_x"
Q3 = (
    "R^2*G^3*(4/63*h^10*h_xx + 127/315*h^9*h_x^2) - R*G*C*(10/63*h^7*h_xx + 8/15*h^6*h_x^2)"
    "+ G*(h^4*h_xx + 7/3*h^3*h_x^2)"
)
Q4 = "W*h^3*h_xxx/3"
Q6 = (
    "W*(3/5*h^5*h_xxxxx + 3*h^4*h_x*h_xxxx + h^4*h_xx*h_xxx + 11/6*h^3*h_x^2*h_xxx- h^3*h_x*h_xx^2)"
)


def changed(name, **keys):
    return System(**System.load(name).to_dict() | keys)


def whole(fields, *equations, **keys):
    return System(list(equations), fields=fields, **{"space": "x"} | keys)


def test_the_falling_film_is_benneys():
    assert_equal(model("falling_film", 3).equations["h"], -d(formula(f"{Q1} + {Q2} + {Q3}"), "h"))
    capillary = derive(System.load("falling_film").substitute(R=0, G=0, C=0), 6)
    assert_equal(capillary.equations["h"], -d(formula(f"{Q4} + {Q6}"), "h"))


def test_the_films_base_flow_is_found_if_it_is_not_given():
    assert derive(changed("falling_film", equilibrium={}, slow={}), 3) == model("falling_film", 3)


def test_the_falling_film_with_small_amplitudes():
    keys = System.load("falling_film").to_dict()
    found = derive(
        changed("falling_film", equilibrium=keys["equilibrium"] | {"h": 1}), 2, "manifold", 2
    )
    flux = "G*(h + h^2) + (2/15*R*G^2*(1 + 6*h) - C*(1 + 3*h)/3)*h_x"
    assert_equal(found.equations["h"], -d(formula(flux), "h"))
    assert found.residual().vanishes
    with pytest.raises(ModelError, match=r"give h a value in \[equilibrium\]"):
        model("falling_film", 2, "manifold")


def test_funnel_kramers_bgk_and_column():
    funnel = d(formula("w*(1 - w_x^2/3)*C_x"), "w", "C") / formula("w")
    assert_equal(model("funnel", 5).equations["C"], funnel)
    kramers = d(formula("(1 + V_xx/g^2)*(n_x + V_x*n)/g"), "V", "n")
    assert_equal(model("kramers", 5).equations["n"], kramers)
    terms = (f"{c}*n_{'xx' * k}" for k, c in enumerate([1, 1, 4, 27, 248, 2830], 1))
    assert_equal(model("bgk", 12).equations["n"], " + ".join(terms))
    golay = "-U/(1 + k)*C_x + (K + (1 + 6*k + 11*k^2)*U^2*R^2/(48*K*(1 + k)^2))/(1 + k)*C_xx"
    for closure in ("subspace", "manifold", "gradient"):
        assert_equal(model("column", 2, closure).equations["C"], golay)


def test_upwind_and_d1q3():
    upwind = "-c*u_x + c*(1 - c)/2*u_xx - c*(2*c^2 - 3*c + 1)/6*u_xxx"
    for closure in ("subspace", "manifold", "gradient"):
        assert_equal(model("upwind", 3, closure).equations["u"], upwind)
        d1q3 = model("d1q3", 2, closure)
        assert_equal(d1q3.equations["r"], "-a*r_x + (1/s - 1/2)*(1/3 - a^2)*r_xx")


def test_d2q9():
    r, s = formula("r"), formula("s")
    u = {"x": formula("P/r"), "y": formula("Q/r")}

    def by(a, value):
        return d(value, "r", "P", "Q", direction=a)

    def stress(a, b):
        cubic = sum(by(c, r * u[a] * u[b] * u[c]) for c in u)
        viscous = (1 / s - sympy.Rational(1, 2)) * (r * (by(a, u[b]) + by(b, u[a])) / 3 - cubic)
        return r * u[a] * u[b] + r * int(a == b) / 3 - viscous

    found = model("d2q9").equations
    assert_equal(found["r"], "-P_x - Q_y")
    for name, a in (("P", "x"), ("Q", "y")):
        assert_equal(found[name], -sum(by(b, stress(a, b)) for b in u))


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("falling_film", 7),
        ("funnel", 8),
        ("kramers", 8),
        ("bgk", 14),
        ("column", 4),
        ("upwind", 8),
        ("d1q3", 6),
        ("d2q9", 3),
    ],
)
def test_residuals_vanish_beyond_the_references(name, order):
    residual = model(name, order).residual()
    assert residual.vanishes
    assert residual.grades


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
def test_the_old_and_the_new_form_agree(closure):
    old = System.load("exchanger")
    solved = whole("c d", "c_t + c*d = d_x", "2*(d_t + d - c_x) + c^2 + d^2 = 0")
    assert derive(solved, 3, closure) == derive(old, 3, closure)
    assert str(derive(solved, 2, closure).residual()) == str(derive(old, 2, closure).residual())


@pytest.mark.parametrize("closure", ["manifold", "gradient"])
def test_so_do_forms_that_are_not_solved_for_the_rates(closure):
    old = System({"u": "-v_x", "v": "u^2/2 - v - u_x"}, space="x")
    forms = [
        whole("u", "u_tt + u_t + u*u_x = u_xx"),
        whole("u v p", "u_t + v_x = 0", "v_t + v = p", "p = u^2/2 - u_x"),
        whole("u v", "u_t + v_t + v_x + v = u^2/2 - u_x", "(1 + u)*(u_t + v_x) = 0"),
    ]
    expected = derive(old, 4, closure, 3).equations["u"]
    for system in forms:
        found = derive(system, 4, closure, 3)
        assert repr(found.equations["u"]) == repr(expected)
        assert found.residual().vanishes


def test_a_mass_operator():
    bbm = whole("u", "u_t - u_xxt + u_x = 0")
    found = derive(bbm, 5)
    assert_equal(found.equations["u"], "-u_x - u_xxx - u_xxxxx")
    assert "remainder does not apply" in str(found)
    assert "ρ" not in str(found)
    with pytest.raises(UnsupportedError, match=r"residual\(\)"):
        found.remainder()
    table = System({"u": "u_xxt - u_x - u*u_x"}, space="x")
    assert_equal(
        derive(table, 3, "gradient").equations["u"],
        -d(d(d(formula("u + u^2/2"), "u"), "u"), "u") - formula("u_x*(1 + u)"),
    )
    with pytest.raises(UnsupportedError, match="--closure manifold"):
        derive(table)


def test_a_wave_equation_has_the_time_derivative_as_an_amplitude():
    wave = whole("u", "u_tt = u_xx + u_xxtt + (u^2)_xx", slow={"u": "u", "v": "u_t"})
    found = derive(wave, 4, "manifold", 2)
    assert_equal(found.equations["u"], "v")
    inner = d(d(formula("u + u^2"), "u"), "u")
    assert_equal(found.equations["v"], inner + d(d(inner, "u"), "u"))
    assert found.residual().vanishes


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


weights = st.lists(st.integers(-2, 3), min_size=3, max_size=3)


@settings(max_examples=15)
@given(weights, weights, weights, st.sampled_from([2, 3, -2]))
def test_a_linear_scheme_gives_the_logarithm_of_its_multiplier(a, b, c, damping):
    """With z = exp(dt λ) and E = exp(dx κ), the amplification matrix has the eigenvalue z."""

    def stencil(name, w):
        return f"({w[0]}*({name}(x - dx) - {name}) + {w[1]}*({name}(x + dx) - {name}))"

    equations = [
        f"p(t + dt) = p + {stencil('p', a)} + {stencil('q', b)} + {a[2]}*q",
        f"q(t + dt) = q/{damping} + {stencil('p', c)}",
    ]
    found = derive(whole("p q", *equations, parameters="dt dx", slow={"p": "p"}), 4)
    k, dx, dt = sympy.Symbol("k"), formula("dx"), formula("dt")
    rate = sum(formula(str(found.coefficient("p", "p_" + "x" * n))) * k**n for n in range(1, 5))

    def exp(x):
        return sum(sympy.Poly(x, k) ** n * sympy.Rational(1, factorial(n)) for n in range(5))

    def symbol(w):
        return w[0] * (exp(-k) - 1) + w[1] * (exp(k) - 1)

    z = exp(sympy.expand((dt * rate).subs(k, k / dx)))
    determinant = (1 + symbol(a) - z) * (sympy.Rational(1, damping) - z) - (
        symbol(b) + a[2]
    ) * symbol(c)
    assert all(n > 4 for (n,), value in determinant.terms() if value)


@pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
def test_schemes_of_several_steps():
    leapfrog = derive(
        whole("u", "u(t + 1) - u(t - 1) = -c*(u(x + 1) - u(x - 1))", parameters="c"), 5
    )
    expected = "-c*u_x - c*(1 - c^2)/6*u_xxx - c*(1 - c^2)*(1 - 9*c^2)/120*u_xxxxx"
    assert_equal(leapfrog.equations["u"], expected)  # sinh λ = −c sinh κ
    slow = {"u": "u", "v": "u(t + 1) - u"}
    wave = whole("u", "u(t + 1) - 2*u + u(t - 1) = (u + u^2)_xx", slow=slow)
    assert derive(wave, 4, "manifold", 3).residual().vanishes


def test_a_nonlinear_map():
    logistic = whole(
        "y", "y(t + dt) = y + e*dt*y*(1 - y)", parameters="e dt", small={"e": 1}, space=[]
    )
    found = derive(logistic, closure="gradient", degree=2)
    assert_equal(found.equations["y"], "e*y*(1 - y) - e^2*dt/2*y*(1 - y)*(1 - 2*y)")


def test_a_fast_multiplier_outside_the_unit_circle_gets_a_warning():
    with pytest.warns(UserWarning, match="does not decay"):
        derive(System.load("d1q3").substitute(s=2.5), closure="manifold")
    derive(System.load("d1q3").substitute(s=1.9), closure="manifold")


def test_whole_equations_from_sympy():
    x, t, c, dt = sympy.symbols("x t c dt")
    u, p = sympy.Function("u"), sympy.Function("p")
    scheme = sympy.Eq(u(x, t + dt), u(x, t) - c * (u(x, t) - u(x - 1, t)))
    assert_equal(derive(System([scheme])).equations["u"], "(-c*u_x + c*(1 - c)/2*u_xx)/dt")
    U, P = u(x, t), p(x, t)
    constrained = [sympy.Eq(U.diff(t, 2) + U.diff(t), P.diff(x)), sympy.Eq(P, c * U.diff(x))]
    found = derive(System(constrained, slow={"u": "u"}), 4)
    assert_equal(found.equations["u"], "c*u_xx - c^2*u_xxxx")


FILM = System.load("falling_film").to_dict()
SECTION = FILM["cross_section"]


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"equations": FILM["equations"][:2]}, ModelError, "2 equation.* for 3 field"),
        ({"equations": [*FILM["equations"], "p = u"]}, ModelError, "4 equation.* for 3 field"),
        ({"equations": [*FILM["equations"], "h_t = -u_x"]}, ModelError, "h is uniform, but"),
        (
            {"cross_section": SECTION | {"right": SECTION["right"][1:]}},
            ModelError,
            "need 5 .* have 4",
        ),
        (
            {"cross_section": SECTION | {"right": SECTION["right"][:2]}},
            ModelError,
            "need 5 .* have 4",
        ),
        ({"cross_section": SECTION | {"left": ["u", "w", "w_z"]}}, ModelError, "need 5 .* have 6"),
        ({"cross_section": SECTION | {"left": ["u", "w", "p"]}}, ModelError, "need 5 .* have 6"),
        ({"cross_section": SECTION | {"uniform": []}}, ModelError, "3 equation.* for 4 field"),
        ({"cross_section": SECTION | {"variable": ["y", "z"]}}, UnsupportedError, "second section"),
    ],
)
def test_bad_films_get_their_cause(keys, error, message):
    with pytest.raises(error, match=message):
        derive(System(**FILM | keys))


@pytest.mark.parametrize("closure", ["manifold", "gradient"])
@pytest.mark.parametrize(
    ("fields", "equations", "error", "message"),
    [
        ("u p", ["u_t = u_xx"], ModelError, "1 equation.* for 2 field"),
        ("u p", ["u_t = -p_x", "u_x = 0"], ModelError, "nothing determines p"),
        (
            "u v p",
            ["u_t = p_x", "v = u", "v = u + 1"],
            ModelError,
            "2 and equation 3 .* contradict",
        ),
        ("u", ["u_t = u(t - 1) - u"], UnsupportedError, "a delay"),
        ("u", ["u(t + 1) = u(t - sqrt(2))"], UnsupportedError, "multiples of one step"),
        (
            "u",
            ["u(t + 1) = -u + u_xx"],
            (SpectrumError, UnsupportedError),
            "multiplier.* other than 1",
        ),
    ],
)
def test_bad_equations_get_their_cause(fields, equations, error, message, closure):
    with pytest.raises(error, match=message):
        derive(whole(fields, *equations, slow={"u": "u"}), closure=closure)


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


def test_a_function_of_a_shifted_field_is_the_shifted_function():
    """The Lax-Friedrichs scheme has the diffusivity (dx² - dt² f'²)/(2 dt)."""
    flux = "(f(u(x + dx, t)) - f(u(x - dx, t)))/(2*dx)"
    scheme = System(
        [f"u(x, t + dt) = (u(x + dx, t) + u(x - dx, t))/2 - dt*{flux}"],
        fields="u",
        space="x",
        parameters="dx dt",
        functions="f(u)",
    )
    found = derive(scheme, closure="gradient").coefficient("u", "u_xx")
    dx, dt, speed = map(found.field, ("dx", "dt", "f_u"))
    assert found == (dx**2 - dt**2 * speed**2) / (2 * dt)
