"""A solve that meets an element with no inverse is refused."""

import pytest

from reduction import System, derive
from reduction.errors import ModelError


@pytest.mark.parametrize("closure", ["gradient", "normal"])
def test_a_determinant_with_no_inverse_is_refused(closure):
    equations = {
        "u": "-v_x",
        "v": "-cos(a)*v + sqrt(1 - sin(a))*w - u_x",
        "w": "sqrt(1 + sin(a))*v - w",
    }
    system = System(equations, space="x", parameters="a", slow={"u": "u"})
    with pytest.raises(ModelError, match=r"divides by zero: .* identically zero for one sign"):
        derive(system, closure=closure)
