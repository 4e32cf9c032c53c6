"""Values that show themselves in decimals."""

import pickle
from fractions import Fraction

import pytest
import sympy

from multinom import Field
from multinom.expanded import Rounded, python_text

FIELD = Field(["a", "b"])
A, B = FIELD.gens


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (FIELD.zero, "0"),
        (-A, "-a"),
        (FIELD.I / 3 - Fraction(123456, 10**12), "-1.23e-7 + 0.333*I"),
        (12345 * A**2 * B, "1.23e4*a**2*b"),
        (1 / (3 * A), "0.333/a"),
        ((A + 2) / (B * (2 * A + 1) ** 2), "(0.25*a + 0.5)/(b*(a + 0.5)**2)"),
    ],
)
def test_python_syntax(value, text):
    assert python_text(value, 3) == text


def test_a_rounded_value_is_the_same_value():
    plain = A * Fraction(333, 1000) + 1
    value = Rounded(plain, 3)
    assert value == plain
    assert hash(value) == hash(plain)
    assert repr(pickle.loads(pickle.dumps(value))) == "0.333*a + 1"
    assert value.to_sympy() == sympy.Float("0.333", 3) * sympy.Symbol("a") + 1
