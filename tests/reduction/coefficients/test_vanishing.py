"""No result divides by what is identically zero, and the signs under a root are as typed."""

import pytest

from reduction import System, derive
from reduction.coefficients import vanishing
from reduction.errors import ModelError, UnsupportedError
from tests.support import assert_equal

ZEROS = [
    "exp(n*log(a)) - a^n",
    "exp(n*log(a - 5)) - (a - 5)^n",
    "exp(sqrt(2)*log(3)) - 3^sqrt(2)",
    "exp(pi*log(a)) - a^pi",
    "cos(a) + sqrt(1 - sin(a)^2)",
    "cos(a) - sqrt(1 - sin(a)^2)",
]


def derived(equations, closure=None, **keys):
    return derive(System(equations, space="x", parameters="a n", **keys), closure=closure)


@pytest.mark.parametrize("zero", ZEROS)
@pytest.mark.parametrize("form", ["u_xx/({})", "u_xx*({})^(-2)", "u_xx/(u_x + {})"])
def test_a_typed_divisor_that_is_zero_is_refused(form, zero):
    with pytest.raises(ModelError, match="identically zero") as caught:
        derived({"u": form.format(zero)})
    assert form.format(zero) in str(caught.value)


@pytest.mark.parametrize("zero", ZEROS[::4])
@pytest.mark.parametrize("closure", ["subspace", "manifold", "gradient", "normal"])
def test_a_fast_rate_that_is_zero_is_refused_where_it_was_typed(closure, zero):
    with pytest.raises(ModelError, match=r"\[equations\] v, column 3: .* identically zero"):
        derived({"u": "-v_x", "v": f"-({zero})*v - u_x"}, closure, slow={"u": "u"})


@pytest.mark.parametrize("closure", ["subspace", "manifold", "gradient", "normal"])
def test_a_determinant_that_is_zero_is_refused(closure):
    equations = {"u": "-v_x", "v": "-exp(n*log(a))*v + a^n*w - u_x", "w": "v - w"}
    with pytest.raises(ModelError, match=r"exp\(n\*log\(a\)\) - a\^n is identically zero"):
        derived(equations, closure, slow={"u": "u"})


@pytest.mark.parametrize("function", ["log", "sqrt"])
def test_a_zero_is_not_assumed_positive(function):
    with pytest.raises(ModelError, match="identically zero"):
        derived({"u": f"{function}({ZEROS[0]})*u_xx"})


@pytest.mark.parametrize(
    "divisor",
    [
        "exp(1e-900) - 1",
        "exp(n*log(a)) - a^n + 1e-60",
        "exp(n*log(a)) + a^n",
        "1 + sqrt(1 - sin(a)^2)",
        "log(a - 5000) - 1",
    ],
)
def test_a_divisor_that_is_small_or_like_a_zero_is_kept(divisor):
    model = derived({"u": f"u_xx/({divisor})"})
    assert model.coefficient("u", "u_xx") * model.derived.problem.coefficient(divisor) == 1


def test_rational_coefficients_are_never_evaluated(monkeypatch):
    monkeypatch.delattr(vanishing, "_balls")
    model = derived({"u": "-v_x", "v": "-(a + n)*v - u_x/(1 + a)"}, slow={"u": "u"})
    assert_equal(model.equations["u"], "u_xx/((a + n)*(1 + a))")


@pytest.mark.parametrize(
    ("typed", "value", "positive"),
    [
        ("sqrt((1 - a)^2)", "1 - a", ["1 - a"]),
        ("sqrt((a - 1)^2)", "a - 1", ["a - 1"]),
        ("((n - a)^4)^(1/4)", "n - a", ["n - a"]),
        ("sqrt(1/(1 - a)^2)", "1/(1 - a)", ["1 - a"]),
        ("sqrt((1 - a^2)^2)", "1 - a^2", ["1 - a", "1 + a"]),
        ("sqrt((1 - a)^2 + u_x)", "1 - a", ["1 - a"]),
        ("exp(log((1 - a)^2)/2)", "1 - a", ["1 - a"]),
        ("sqrt((1 - a)*(1 - n))^2", "(1 - a)*(1 - n)", ["1 - a", "1 - n"]),
        ("sqrt(-(1 - a)*n)^2", "(a - 1)*n", ["a - 1", "n"]),
    ],
)
def test_a_sum_is_positive_as_it_was_typed(typed, value, positive):
    model = derive(System({"u": f"{typed}*u_xx"}, space="x", parameters="a n"), degree=1)
    problem = model.derived.problem
    assert_equal(model.equations["u"], f"({value})*u_xx")
    assert set(problem.symbols.positive) == set(map(problem.coefficient, positive))


def test_values_win_over_the_way_a_sum_was_typed():
    model = derived({"u": "sqrt((1 - a)^2)*u_xx"}, values={"a": 3})
    assert_equal(model.equations["u"], "(a - 1)*u_xx")


def test_a_constant_with_no_value_is_refused_for_that_reason():
    cause = "log needs a positive argument, and here it is 0"
    with pytest.raises(UnsupportedError, match=cause):
        derived({"u": "u_xx - u_xxxx"}).regularised("log(sin(pi))")
    with pytest.raises(UnsupportedError, match=cause):
        derived({"u": "u_xx"}, slow={"A": {"rate": "log(sin(pi))"}})
