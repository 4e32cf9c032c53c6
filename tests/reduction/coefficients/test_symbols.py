"""Roots, π and elementary functions are exact, and each value has one form."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import Model, ModelError, System, UnsupportedError, derive
from tests.support import formula


def value(text, closure="subspace", **keys):
    system = System({"u": f"({text})*u_xx"}, space="x", parameters="a b", **keys)
    return derive(system, 2, closure).coefficient("u", "u_xx")


@pytest.mark.parametrize("closure", ["subspace", "manifold", "gradient", "normal"])
def test_the_interfaces_examples(closure):
    assert value("sqrt(3)^2", closure) == 3
    assert str(value("sqrt(8)", closure)) == "2*sqrt(2)"
    assert str(value("2*pi", closure)) == "2*pi"


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(6) - sqrt(2)*sqrt(3)",
        "1/(1 + sqrt(2)) - sqrt(2) + 1",
        "sqrt(4*a^2*b + 4*b^3) - 2*sqrt(b)*sqrt(a^2 + b^2)",
        "sqrt(-a^2 - b^2) - I*sqrt(a^2 + b^2)",
        "sqrt(1 - a)^2 + a - 1",
        "a^(1/2)*a^(1/3) - a^(5/6)",
        "a^(b/(b - 1)) - a*a^(1/(b - 1))",
        "(a*b)^(2*a + 1) - (a^a*b^a)^2*a*b",
        "exp(2*a + b) - exp(a)^2*exp(b/2)^2",
        "exp(log(a)/2) - sqrt(a)",
        "log(12*exp(a)/b^2) - 2*log(2/b) - log(3) - a",
        "sin(a + b) - sin(a)*cos(b) - cos(a)*sin(b)",
        "cos(2*a) - 1 + 2*sin(a)^2",
        "1 + tan(a)^2 - 1/cos(a)^2",
        "cosh(a)^2 - sinh(a)^2 - 1",
        "exp(I*a) - cos(a) - I*sin(a)",
        "pi*0 + sin(pi/3 + a) - sqrt(3)/2*cos(a) - sin(a)/2",
        "exp(I*pi) + 1",
        "sqrt(sin(4)^2) + sin(4)",
        "sqrt((3 - pi)^2) + 3 - pi",
    ],
)
def test_zero_looks_like_zero(text):
    assert value(text) == 0


def test_what_is_taken_as_positive_is_said():
    system = System({"u": "sqrt(a^2)*sqrt(1 - b)*u_xx"}, space="x", parameters="a b")
    assert "Assumed positive: a, " in str(derive(system))
    assert derive(system).substitute(a=-2, b=0).coefficient("u", "u_xx") == 2
    modulus = derive(System({"u": "sqrt(a^2)*u_xx"}, space="x", parameters="a"))
    assert modulus.substitute(a=-2).coefficient("u", "u_xx") == 2
    assert str(value("sqrt(a^2)", values={"a": -1})) == "-a"
    assert "positive" not in str(
        derive(System({"u": "sqrt(1 + a^2)*u_xx"}, space="x", parameters="a"))
    )


@pytest.mark.parametrize(
    "text", ["sqrt(3 + 2*sqrt(2))", "sin(pi/5)", "log(-2)", "(-8)^(1/3)", "sqrt(I)"]
)
def test_what_has_no_one_form_is_refused(text):
    with pytest.raises(UnsupportedError, match="column"):
        value(text)


constants = st.recursive(
    st.sampled_from(["a", "b", "2", "3", "1/2", "pi"]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(["exp", "sqrt", "log", "cos", "sin"]), inner)
    ),
    max_leaves=4,
)


# The documented refusals that a constant can meet.
REFUSALS = [
    "division by zero",
    "log needs a positive argument",
    "no Taylor series",
    "is not real, and is not a square root",
    "a root inside a root",
    "a root, power or logarithm of the complex",
    "only multiples of pi/4 and pi/6",
]


def test_a_printed_value_is_the_typed_one():
    point = {formula("a"): sympy.Rational(13, 10), formula("b"): sympy.Rational(11, 10)}
    tried, compared = [], []

    @settings(max_examples=120)
    @given(constants)
    def compare(text):
        tried.append(text)
        try:
            found = derive(System({"u": f"{text}*u_xx"}, space="x", parameters="a b"))
        except (ModelError, UnsupportedError) as error:
            assert any(words in str(error) for words in REFUSALS), error
            return
        assert Model.from_json(found.to_json()) == found
        assumed = [
            formula(str(factor)).subs(point) for factor in found.derived.problem.symbols.positive
        ]
        if all(factor.evalf() > 0 for factor in assumed):
            typed, printed = (
                formula(str(x)).subs(point).evalf(30)
                for x in (text, found.coefficient("u", "u_xx"))
            )
            assert abs(typed - printed) <= 1e-20 * (1 + abs(typed))
            compared.append(text)

    compare()
    assert len(compared) > 0.8 * len(tried)


def test_an_irrational_rate_is_not_mistaken_for_its_conjugate():
    system = System({"p": "q_x", "q": "p_x - sqrt(2)*q"}, space="x")
    assert "not checked" not in str(derive(system))
    with pytest.warns(UserWarning, match="does not decay"):
        derive(System({"p": "q_x", "q": "p_x - (1 - sqrt(2))*q"}, space="x"))


def test_numbers_that_break_an_assumed_sign_are_refused():
    model = derive(System({"u": "sqrt(a^2)*u_xx"}, space="x", parameters="a"))
    for export in (model.to_numpy, model.to_py_pde):
        with pytest.raises(ModelError, match="a is not positive, as the model assumes"):
            export({"a": -2})
    assert model.substitute(a=-2).coefficient("u", "u_xx") == 2
