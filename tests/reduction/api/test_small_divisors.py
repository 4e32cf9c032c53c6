"""Each function that takes values warns of a small divisor."""

import pytest

from reduction import AssumptionWarning, System, check, derive


def forced(w):
    return System(
        ["x_tt + w0^2*x + x^3 + g*x_t = F*cos(w*t)"],
        fields="x",
        parameters="w w0 g F",
        small={"g": 2, "F": 3},
        values={"w": w, "w0": 1, "g": "0.01", "F": "0.01"},
    )


def test_derive_warns_at_the_models_own_values():
    with pytest.warns(AssumptionWarning, match="w - w0 is as small as the terms that were kept"):
        derive(forced("1.01"), closure="normal")


def test_substitute_warns():
    model = derive(forced(2), closure="normal")
    with pytest.warns(AssumptionWarning, match="as small as the terms that were kept"):
        model.substitute(w="1.01")


def test_every_use_of_values_warns():
    model, near, words = derive(forced(2), closure="normal"), {"w": "1.01"}, "w - w0 is as small"
    assert any(words in warning for warning in check(model, near).warnings)
    with pytest.warns(AssumptionWarning, match=words):
        model.to_numpy(near)
    with pytest.warns(AssumptionWarning, match=words):
        model.solve({"A": 0.1}, 1, values=near)
