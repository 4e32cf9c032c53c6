"""Each piece of advice from the modes, the closures and the error terms leads to a result."""

import re
import tomllib

import pytest

from reduction import SlowPDEError, System, check, derive

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")


def case(rows, **keys):
    """A derivation, with keys and choices that a caller can override."""

    def run(**changes):
        given = {"equations": rows, **keys, **changes}
        choices = {k: given.pop(k) for k in ("closure", "order", "degree", "total") if k in given}
        return derive(System(**given), **choices)

    return run


def rate(value, field, **more):
    return {"rate": value, "field": field, **more}


def walls(left, right="c_y = 0"):
    return {"variable": "y", "interval": [0, 1], "left": [left], "right": [right]}


WEAK = {"parameters": "e", "small": {"e": 1}}
WEAK_MANIFOLD = {**WEAK, "closure": "manifold"}
DECAYING = case({"u": "-e*u + v^2", "v": "-v + u^2"}, parameters="e")
TWINS = case({"u": "u*v", "v": "u^2"}, closure="manifold", slow={"U": rate(0, "u")})
RELAXING = case({"u": "-v_x", "v": "-v - u_x + u^2"}, space="x")
DUFFING = case(["y_tt + y = y^3"], fields="y")
FORCED = case({"u": "e*cos(t) - u^3"}, **WEAK)
CHAIN = case(["p_tt = q - 2*p", "q_tt = p - 2*q + r", "r_tt = q - 2*r"], fields="p q r")
VARYING = {"functions": ["K(x)"], "space": "x", "closure": "manifold"}
SOURCE = case({"u": "-v_x", "v": "-v - u_x + K_x"}, **VARYING)
DRIFTING = case({"u": "-K*u + u_xx"}, slow={"u": "u"}, **VARYING)
TUNED = case(["y_tt + K^2*y = 0"], fields="y", functions=["K(t)"], closure="normal")
PAIR = case(
    ["p_tt + p = 0", "q_tt + 4*q = p^2"], fields="p q", closure="normal", slow={"A": rate("I", "p")}
)
MAP = case(["u(t + 1) = 9/10*u + v", "v(t + 1) = v/2"], fields="u v", slow={"U": "u + 5*v/2"})
EITHER = case({"u": "v", "v": "(a - 1)*u", "w": "0"}, parameters="a")
LEAKY = case({"c": "c_yy - y*c_x"}, space="x", cross_section=walls("c_y = c_x"))
WEIGHED = case({"c": "c_yy - c_x"}, space="x", cross_section=walls("c_y = 0"))
MOVING = {"variable": "z", "interval": [0, "h"], "uniform": "h", "left": "u", "right": "u_z"}
LAYER = case(["u_zz = h_x", "h_t = -(h*mean(u))_x"], fields="u h", space="x", cross_section=MOVING)
RINGING = case({"u": "p^2 + q^2", "p": "q", "q": "-p"}, slow={"u": "u"}, closure="manifold")
STIFF = case({"u": "e*u_xx + u_xxxx"}, space="x", order=4, **WEAK)
SCALED = case({"u": "a*u_xx + e*u"}, space="x", parameters="a e", small={"e": 1})

ADVICE = [
    (
        "pick modes by their rates",
        DECAYING,
        {"closure": "normal"},
        {"slow": {"U": rate("-e", "u")}},
    ),
    (r"list a weak rate in \[small\]", DECAYING, {"closure": "normal"}, WEAK),
    (r"give left eigenvectors in \[slow\]", DECAYING, {}, {"slow": {"U": "u"}}),
    (r"list a weak rate in \[small\]", DECAYING, {}, WEAK),
    ("give each one amplitude", TWINS, {}, {"slow": {"U": rate(0, "u"), "V": rate(0, "v")}}),
    (
        "choose another field",
        RELAXING,
        {"slow": {"U": rate(0, "v")}},
        {"slow": {"U": rate(0, "u")}},
    ),
    ("add the missing amplitudes", TWINS, {"slow": {"u": "u"}}, {"slow": {"u": "u", "v": "v"}}),
    ("such as manifold", RELAXING, {"total": 3}, {"closure": "manifold"}),
    ("did you mean manifold", RELAXING, {"closure": "manifld"}, {"closure": "manifold"}),
    (r"make its variation \[small\]", TUNED, {}, {"equations": ["y_tt + (1 + e*K)*y = 0"], **WEAK}),
    (
        r"a \[small\] factor",
        SOURCE,
        {},
        {"equations": {"u": "-v_x", "v": "e*K_x - v - u_x"}, **WEAK},
    ),
    (r"a \[small\] factor", DRIFTING, {}, {"equations": {"u": "-e*K*u + u_xx"}, **WEAK}),
    (
        r'add to \[slow\] an amplitude \{ rate = "-2\*I", field = "q" \}',
        PAIR,
        {},
        {"slow": {"A": rate("I", "p"), "B": rate("-2*I", "q")}},
    ),
    ("lower the order or degree", PAIR, {}, {"degree": 1}),
    (
        r"make the difference a \[small\] parameter, in the manifold closure",
        MAP,
        {},
        {"equations": ["u(t + 1) = (1 - e)*u + v", "v(t + 1) = v/2"], **WEAK_MANIFOLD},
    ),
    (
        r"weak rate in \[small\], in the manifold closure",
        case(["u_tt + u_t + e*u = 0"], fields="u", parameters="e"),
        {},
        WEAK_MANIFOLD,
    ),
    (r"name the slow modes in \[slow\]", EITHER, {}, {"slow": {"w": "w"}}),
    (r"give \[values\]", EITHER, {}, {"values": {"a": "1/2"}}),
    ("check the weight", WEIGHED, {"slow": {"C": "mean(y*c)"}}, {"slow": {"C": "mean(c)"}}),
    (
        "check the weight and the boundary conditions",
        WEIGHED,
        {"slow": {"C": "mean(c)", "D": "mean(y*c)"}},
        {"slow": {"C": "mean(c)"}},
    ),
]


@pytest.mark.parametrize(("advice", "run", "refused", "remedy"), ADVICE)
def test_a_change_to_the_model(advice, run, refused, remedy):
    with pytest.raises(SlowPDEError, match=advice):
        run(**refused)
    assert run(**(refused | remedy)).equations


@pytest.mark.parametrize(
    ("run", "refused", "expected"),
    [
        (DUFFING, {}, ["manifold", "normal"]),
        (FORCED, {}, ["normal"]),
        (FORCED, {"closure": "manifold"}, ["normal"]),
        (CHAIN, {"closure": "normal"}, ["manifold"]),
        (SOURCE, {}, ["gradient"]),
        (SOURCE, {"closure": "subspace"}, ["gradient"]),
        (DRIFTING, {}, []),
        (LEAKY, {}, ["manifold", "gradient"]),
        (LAYER, {"equilibrium": {"h": 1}}, ["manifold", "gradient"]),
        (RELAXING, {"slow": {"U": "u + v"}}, ["manifold"]),
    ],
)
def test_every_closure_that_is_named_applies(run, refused, expected):
    with pytest.raises(SlowPDEError) as refusal:
        run(**refused)
    assert re.findall(r"--closure (\w+)", str(refusal.value)) == expected
    for closure in expected:
        assert run(**(refused | {"closure": closure})).residual().vanishes


def test_every_mode_that_would_serve_does():
    run = case({"u": "-v", "v": "u", "p": "-q", "q": "p + u^3"}, closure="normal")
    with pytest.raises(SlowPDEError, match="these would serve") as refusal:
        run(slow={"A": "u"})
    lines = str(refusal.value).splitlines()[1:]
    assert len(lines) == 2
    for option in (option for line in lines for option in line.split("  or  ")):
        modes = tomllib.loads(f"modes = [{option.replace(' and ', ', ')}]")["modes"]
        assert run(slow=dict(zip("AB", modes, strict=True))).residual().vanishes


@pytest.mark.parametrize(
    ("advice", "refused", "remedy"),
    [
        (
            "make them slow",
            lambda: RINGING(degree=2).initial_condition(nonlinear=True),
            lambda: RINGING(degree=2, slow={n: n for n in "upq"}).initial_condition(nonlinear=True),
        ),
        (
            "lower the degree",
            lambda: RINGING(degree=2).initial_condition(nonlinear=True),
            lambda: RINGING(degree=1).initial_condition(nonlinear=True),
        ),
        ("choose one", lambda: RELAXING().regularised(), lambda: RELAXING().regularised(1)),
        (
            "small parameter.*choose one",
            lambda: STIFF().regularised(),
            lambda: STIFF().regularised(1),
        ),
        (
            r"use expand\(\)",
            lambda: WEIGHED().remainder().pieces(),
            lambda: WEIGHED().remainder().expand(),
        ),
        (
            r"use expand\(\)",
            lambda: WEIGHED().remainder().evaluate({}),
            lambda: WEIGHED().remainder().expand(),
        ),
        (
            r"is residual\(\)",
            lambda: RELAXING(closure="manifold").remainder(),
            lambda: RELAXING(closure="manifold").residual().vanishes,
        ),
        (
            "set it in the system",
            lambda: SCALED().substitute(a="1 + e"),
            lambda: derive(SCALED().system.substitute(a="1 + e")).equations,
        ),
    ],
)
def test_another_call(advice, refused, remedy):
    with pytest.raises(SlowPDEError, match=advice):
        refused()
    assert remedy()


@pytest.mark.parametrize(
    ("slow", "advice"),
    [({}, "; --closure normal"), ({"p": "p", "q": "q"}, "without [slow], --closure normal")],
)
def test_the_envelope_equations(slow, advice):
    run = case({"p": "q", "q": "-p - p^3"})
    assert advice in str(run(slow=slow))
    assert str(run(closure="normal").coefficient("A", "|A|^2*A")) == "3*I/2"


def test_the_options_that_keep_the_omitted_terms():
    run = case({"u": "-v_x", "v": "-v + u^4"}, space="x")
    model = run(order=0)
    for said in (str(model), *model.derived.cautions()):
        assert "--closure manifold --order 1 --degree 4 keeps" in said
    assert run(closure="manifold", order=1, degree=4).coefficient("u", "u^3*u_x") == -4


@pytest.mark.usefixtures("unsimulated")
def test_check_tests_the_decay_that_was_not_checked():
    model = case({"u": "-v_x", "v": "-b*v - u_x"}, space="x", parameters="b")()
    assert "was not checked; run check" in str(model)
    assert "does not decay" not in str(check(model, {"b": 1}))
    assert "does not decay" in str(check(model, {"b": -1}))


def test_a_model_too_long_for_a_notebook(monkeypatch):
    monkeypatch.setattr("reduction.output.latex.NOTEBOOK_TERMS", 0)
    model = RELAXING()
    assert "Use print() or coefficient()" in model._repr_latex_()
    assert "u_t = u_xx" in str(model)
    assert model.coefficient("u", "u_xx") == 1
