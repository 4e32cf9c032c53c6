from fractions import Fraction

import pytest
import sympy

import thinfilm
from reduction import System, derive


def test_it_is_the_bundled_film():
    assert thinfilm.slow_pde(order=4) == derive(System.load("film"), 4)
    assert thinfilm.slow_pde(4, nu="nu", We="We") == derive(System.load("film_viscous"), 4)


def test_parameters_may_be_numbers_or_symbols():
    model = thinfilm.slow_pde(2, b=0.5, f=Fraction(1, 3), g=sympy.Symbol("G"))
    assert str(model.coefficient("h", "h_xx")) == "18*G/13"


@pytest.mark.parametrize("extra", [{}, {"nu": "nu", "We": "We"}])
def test_the_uncertain_linear_terms_cancel(extra):
    found = thinfilm.appendix(3, **extra)
    assert found.rc0
    assert not found.zero
