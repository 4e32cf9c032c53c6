"""A result takes a name in any of its spellings, but not in two at once."""

import pytest
import sympy

from reduction import ModelError, System, check, derive

SYSTEM = System({"ϕ": "ϵ*pi*ϕ_xx"}, space="x", parameters="ϵ pi")


def test_a_result_takes_either_form_of_a_letter():
    model = derive(SYSTEM).substitute({"ϵ": 2, "pi": 1})
    assert model.coefficient("ϕ", "ϕ_xx") == 2
    assert model.field_coefficient("ϕ", "ϕ") == 1
    solution = model.solve({"ϕ": 3}, 1)
    assert solution["ϕ"] == pytest.approx(3) and solution.field("ϕ") == pytest.approx(3)


def test_two_things_never_get_one_name():
    model = derive(SYSTEM)
    with pytest.raises(ModelError, match="two spellings"):
        check(model, {"ϵ": 1, "ε": 2, "pi": 1})
    with pytest.raises(ModelError, match="two spellings"):
        model.solve({"ϕ": 1, "φ": 2}, 1, values={"ε": 1, "pi": 1})
    with pytest.raises(ModelError, match="clashes"):
        model.substitute({"ε": sympy.pi})
