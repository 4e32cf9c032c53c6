"""The note on the kind of a bifurcation, against cases whose kind is known."""

import json

import pytest

from reduction import System, derive

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")

SUPER, SUB = "supercritical", "subcritical"


def kind(model):
    found = json.loads(model.to_json()).get("bifurcation")
    assert [word for word in (SUPER, SUB) if word in model.to_text()] == ([found] if found else [])
    return found


def pitchfork(equation, **keys):
    """With v = u² on the slow manifold."""
    equations = {"u": equation, "v": "u^2 - v"}
    return System(parameters=["r", "a"], small={"r": 2}, equations=equations, **keys)


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("r*u - u^3", SUPER),
        ("-r*u + u^3", SUB),
        ("r*u - u^3 + 2*u*v", SUB),
        ("r*u - (1 + a^2)*u*v", SUPER),
        ("r*u + u^3/a^2", SUB),
        ("r*u + (sqrt(3) - 2)*u^3", SUPER),
        ("r*u - sqrt(a)*u^3", SUPER),
        ("r^2*u - u^3", SUPER),
        ("r*u - u^3 + r*u^3", SUPER),
        ("-r^2*u - u^3", None),
        ("-u^3", None),
        ("r*u - a*u^3", None),
        ("r*u - a^2*u^3", None),
        ("r*u + (a^2 - 1)*u^3", None),
        ("r*u - u^3 + u*v", None),
        ("r*u - r*u^3", None),
        ("r*u + u^2 - u^3", None),
        ("r + r*u - u^3", None),
    ],
)
def test_a_real_amplitude(equation, expected):
    system = pitchfork(equation, values={"a": 2})
    assert kind(derive(system, closure="manifold", degree=5)) == expected


def test_nothing_is_said_where_the_cubic_term_may_mislead():
    system = pitchfork("r*u - u^3 + 2*u*v")
    assert kind(derive(system, closure="subspace")) is None
    assert kind(derive(system.substitute(r="1/10"), closure="manifold")) is None
    imaginary = pitchfork("r*u - u^3", slow={"w": "I*u"})
    assert kind(derive(imaginary, closure="manifold")) is None
    damped = pitchfork("r*u - u/100 - u^3", slow={"u": "u"})
    assert kind(derive(damped, closure="manifold")) is None


@pytest.mark.parametrize(("g", "expected"), [("4/5", SUPER), ("9/10", SUB)])
def test_swift_hohenberg_rolls_turn_subcritical_at_g_squared_27_over_38(g, expected):
    system = System(
        space=["x"],
        parameters=["r"],
        small={"r": 2},
        equations={"u": f"r*u - u - 2*u_xx - u_xxxx + {g}*u^2 - u^3"},
        slow={"A": {"wavenumber": 1}},
    )
    assert kind(derive(system, closure="normal", total=3)) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [("brusselator", SUPER), ("mathieu", None), ("hexagons", None), ("shaw_pierre", None)],
)
def test_examples(name, expected):
    assert kind(derive(System.load(name))) == expected


def test_the_hopf_bifurcation_of_the_lorenz_system_is_subcritical():
    system = System(
        parameters=["r"],
        equations={"X": "10*(Y - X)", "Y": "r*X - Y - X*Z", "Z": "X*Y - 8/3*Z"},
        equilibrium={"X": 8, "Y": 8, "Z": 24},
        slow={"A": {"rate": "9.6*I", "field": "X"}},
        onset={"parameter": "r"},
        values={"r": 25},
        derive={"closure": "normal", "digits": 5},
    )
    model = derive(system)
    assert model.values == {"r": f"{470 / 19:.5}"}
    assert kind(model) == SUB
