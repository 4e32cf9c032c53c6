"""Taylor series of elementary functions about the equilibrium."""

import pytest
import sympy

from reduction import System, UnsupportedError, derive
from tests.support import assert_table


def manifold(system, order, degree=None):
    return derive(system, order, "manifold", degree)


@pytest.mark.parametrize(
    "text",
    [
        "exp(u) - 1",
        "sin(u + u^2)",
        "cos(a*u) - 1",
        "log(1 + u/a)",
        "sqrt(4 + u) - 2",
        "u/(a + u)^2",
        "(1 + u)^a - 1",
        "(8 + u)^(-2/3) - 1/4",
        "tan(u)",
        "sinh(u) + cosh(a*u) - 1",
        "tanh(u)",
        "exp(1 + u) - exp(1)",
        "log(2 + u) - log(2)",
        "sqrt(2 + u) - sqrt(2)",
    ],
)
def test_functions_expand_as_sympy_expands_them(text):
    model = manifold(System({"u": "0", "v": f"-v + {text}"}, parameters="a", slow={"u": "u"}), 0, 4)
    u = sympy.Symbol("u")
    series = sympy.parse_expr(text.replace("^", "**")).series(u, 0, 5).removeO().expand()
    expected = {str(u**k): series.coeff(u, k) for k in range(1, 5) if series.coeff(u, k) != 0}
    assert_table(model.fields["v"], expected)
    assert model.residual().vanishes


@pytest.mark.parametrize(
    "text", ["sqrt(u)", "u^2/u", "log(u)", "log(u - 1)", "sqrt(1 + sqrt(2))*u"]
)
def test_inexact_expansions_are_refused(text):
    with pytest.raises(UnsupportedError, match=r"\[equations\] u, column"):
        derive(System({"u": text}, parameters="a"))
