"""In LaTeX, a number never runs into the factor before it."""

import re

import pytest

from reduction import System, derive
from reduction.typeset.letters import typed_formula


@pytest.mark.parametrize(
    ("coefficient", "expected"),
    [
        ("5*3^(1/3)", r"5\cdot 3^{1/3}"),
        ("2^(1/3)*3^(1/5)", r"2^{1/3}\cdot 3^{1/5}"),
        ("5*2^n/7", r"\frac{5\cdot 2^{n}}{7}"),
        ("1/(5*2^n)", r"\frac{1}{5\cdot 2^{n}}"),
        ("n + 5*3^(1/3)", r"5\cdot 3^{1/3}"),
        ("exp(5*3^(1/3))", r"5\cdot 3^{1/3}"),
        ("n + 5*3^(1/3)*I", r"\cdot 3^{1/3}"),
        ("5*sqrt(3)*n", r"5\,\sqrt{3}\,n"),
    ],
)
def test_a_dot_stands_before_a_number(coefficient, expected):
    latex = derive(System({"u": f"({coefficient})*u_xx"}, space="x", parameters="n")).to_latex()
    assert expected in latex
    assert not re.search(r"\\,\s*\d", latex)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("5*3^2", r"5\cdot3^{2}"), ("5*-3", r"5\,(-3)"), ("a*-b", r"a\,(-b)"), ("5*a", r"5\,a")],
)
def test_a_typed_product_stays_a_product(typed, expected):
    assert typed_formula(typed, str).replace(" ", "") == expected
