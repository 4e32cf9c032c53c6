"""Published and independently computed values."""

from fractions import Fraction

import pytest
import sympy
from sympy import I
from sympy import Rational as Q

from multinom import Matrix
from reduction import System, derive
from tests.support import assert_table, entries, model, same

b, f, g, e, c, d, r, Pe = sympy.symbols("b f g e c d r Pe")
D = b**2 + f**2
a, C, E = b * g / D, -b * g**2 * (b**2 - f**2) / D**3, -2 * f * b**2 * g**2 / D**3

# Bunder & Roberts (2018), (4) and (5), with the misprints corrected.
FILM = {2: dict.fromkeys(["h_xx", "h_yy", "h*h_xx", "h*h_yy", "h_x**2", "h_y**2"], a)}
FILM[3] = FILM[2] | dict.fromkeys(["h_x*h_xxx", "h_x*h_xyy", "h_y*h_xxy", "h_y*h_yyy"], C)
FILM[3] |= {"h_x*h_xxy": E, "h_x*h_yyy": E, "h_y*h_xxx": -E, "h_y*h_xyy": -E}
FILM[4] = FILM[3] | dict.fromkeys(["h_xxxx", "h_yyyy", "h*h_xxxx", "h*h_yyyy"], C)
FILM[4] |= {"h_xxyy": 2 * C, "h*h_xxyy": 2 * C}


@pytest.mark.parametrize("order", [2, 3, 4])
def test_film_is_the_papers(order):
    assert_table(model("film", order).equations["h"], FILM[order])


def test_film_coefficients_by_multi_index():
    film = model("film", 4)
    assert same(film.a((0, 1), (0, 1))[0, 0], a)
    assert same(film.a((0, 3), (1, 0))[0, 0], E)
    assert same(film.a((2, 2), (0, 0))[0, 0], 2 * C)
    assert same(film.centre_modes.rates[4, 0][0, 0], C)
    assert same(film.coefficient("h", "h_yxx * h_y"), C)


def test_film_manifold():
    film = model("film", 4, "manifold")
    expected = {
        "h*h_xxxx": 2 * C,
        "h_x*h_xxx": 4 * C,
        "h_x*h_yyy": -f * g**2 * (3 * b**2 - f**2) / D**3,
        "h_xx**2": 2 * C,
        "h_xx*h_yy": -2 * b * g**2 / D**2,
        "h_xy**2": -2 * b * g**2 * (b**2 - 3 * f**2) / D**3,
    }
    assert film.degree is None
    assert all(same(film.coefficient("h", term), value) for term, value in expected.items())


@pytest.mark.parametrize("name", ["film", "film_viscous"])
def test_film_dispersion_relation_at_high_order(name):
    order = 48 if name == "film" else 20
    rate = model(name, order).centre_modes.rates.matrix[0, 0]
    ring = rate.ring
    k2 = sum(kappa**2 for kappa in ring.gens)
    b, f, g, nu, We = (
        ring.field(p) if p in ring.field.parameters else 0 for p in ("b", "f", "g", "nu", "We")
    )
    damped = rate + b - nu * k2
    left = rate.product(damped.power(2, [order]) + f**2, [order])
    assert left == damped.product((g - We * k2) * k2, [order])
    assert rate.part(order)


def test_walker():
    """Roberts's randWalkIn2D."""
    walker = model("walker", 3)
    assert_table(
        walker.equations["s"],
        {
            "s_x": Q(-1, 3),
            "s_xx": Q(8, 27),
            "s_yy": Q(2, 3),
            "s_xxx": Q(16, 243),
            "s_xyy": Q(-20, 27),
        },
    )
    assert_table(
        model("walker", 2).fields["q"],
        {"s": Q(1, 3), "s_x": Q(4, 27), "s_xx": Q(8, 243), "s_yy": Q(-2, 27)},
    )
    start = walker.initial_condition()
    weights = {term: value for term, value in entries(start["s"]).items() if term[0] == "q"}
    assert weights == {
        "q": 1,
        "q_x": Q(4, 9),
        "q_yy": Q(-8, 9),
        "q_xxx": Q(-80, 729),
        "q_xyy": Q(28, 27),
    }
    assert "linear projection" in str(start)


def test_walker_dispersion_relation_at_high_order():
    rate = model("walker", 20).centre_modes.rates.matrix[0, 0]
    x, y = rate.ring.gens
    p, q, r = rate + x + y + 1, rate - x + 2, rate + x - y + 1
    assert p.product(q, [20]).product(r, [20]) == p + r


def test_grad():
    """Roberts's gradsSystem, and the dispersion relation of Kogelbauer & Karlin."""
    grad = model("grad", 4)
    assert_table(grad.equations["p"], {"u_x": Q(-5, 3)})
    assert_table(
        grad.equations["u"],
        {"p_x": -1, "u_xx": 4 * e / 3, "p_xxx": 4 * e**2 / 3, "u_xxxx": 4 * e**3 / 9},
    )
    rates = model("grad", 24).centre_modes.rates.matrix
    ring = rates.parent
    k2, rate = -(ring.gens[0] ** 2), 1 / ring.field("e")
    cubic = rates @ rates @ rates + rates @ rates * rate + rates * (3 * k2)
    cubic += Matrix.identity(ring, 2) * (k2 * rate * Fraction(5, 3))
    assert not cubic.map(lambda entry: entry.truncated(24))


def test_exchanger():
    expected = {"c_xx": 1, "c*c_x": -2, "c**3": Q(1, 2), "c**2*c_xx": -6, "c*c_x**2": Q(-15, 2)}
    assert_table(model("exchanger", 2, "manifold", 3).equations["c"], expected)


def test_oscillator():
    """Roberts's simpleosc."""
    system = System(
        equations={"p": "q", "q": "-p - p*r", "r": "-r + 5*p^2"},
        slow={"s1": "(p - I*q)/2", "s2": "(p + I*q)/2"},
    )
    found = derive(system, 0, "manifold", 3)
    assert_table(found.fields["r"], {"s1**2": 1 - 2 * I, "s1*s2": 10, "s2**2": 1 + 2 * I})
    assert same(found.coefficient("s1", "s1^2*s2"), 1 + 11 * I / 2)


@pytest.mark.parametrize("closure", ["subspace", "manifold"])
def test_lattice_channel_and_pipe(closure):
    lattice = {"s_xx": c - d**2 / c, "s_xxxx": c / 12 + d**2 / (6 * c) - d**4 / (4 * c**3)}
    assert_table(model("lattice", 4, closure).equations["s"], lattice)
    channel = {
        "C_x": -Pe,
        "C_xx": 1 + 2 * Pe**2 / 105,
        "C_xxx": 4 * Pe**3 / 17325,
        "C_xxxx": -32 * Pe**4 / 1126125,
    }
    assert_table(model("channel", 4, closure).equations["C"], channel)
    K, U, R = sympy.symbols("K U R")
    assert_table(
        model("pipe", 2, closure).equations["C"], {"C_x": -U, "C_xx": K + U**2 * R**2 / (48 * K)}
    )


def test_swift_hohenberg():
    linear = model("swift_hohenberg", 4, "manifold", 1)
    assert_table(linear.equations["A"], {"A_xx": 4, "A_xxx": -4 * I, "A_xxxx": -1})
    uniform = model("swift_hohenberg", 0, "manifold", 5)
    assert_table(uniform.equations["A"], {"A": r, "A**2*B": -3, "A**3*B**2": Q(3, 64)})
