"""A model's coefficients, and values substituted into it."""

import pytest

from reduction import AssumptionWarning, Model, ModelError, SpectrumError, System, derive
from tests.support import model


def test_specialising():
    film = model("film", 4)
    assert film.substitute(b=2, f="1/2") == derive(System.load("film").substitute(b=2, f=0.5), 4)
    assert film.substitute(f="b").substitute(b=3) == film.substitute(b=3, f=3)
    assert Model.from_json(film.substitute(f="b/2").to_json()) == film.substitute(f="b/2")
    with pytest.raises(ModelError, match=r"b = 0, f = 0 .* b\*\*2 \+ f\*\*2 vanishes"):
        film.substitute(b=0, f=0)
    with pytest.raises(ModelError, match="c is not a declared parameter"):
        film.substitute(c=1)


def test_specialising_cannot_close_the_spectral_gap_unnoticed():
    found = derive(System({"u": "v_x", "v": "b*(u_x - v)"}, space="x", parameters="b"))
    with pytest.raises(SpectrumError, match="overlap"):
        found.substitute(b=0)


def test_a_coefficient_that_was_not_derived_comes_with_a_warning():
    assert model("film", 2).coefficient("h", "h_xy") == 0
    with pytest.warns(AssumptionWarning, match="not derived"):
        model("film", 2).coefficient("h", "h_xxxx")


def test_a_shares_a_term_between_its_orderings():
    system = System(space="x y", equations={"p": "6*p_x*q_y + 4*p_x*q", "q": "0"})
    found = derive(system, 1)
    assert found.a((1, 0), (0, 1)).rows[0] == (0, 3, 0, 0)
    assert found.a((0, 1), (1, 0)).rows[0] == (0, 0, 3, 0)
    assert found.a((1, 0), (0, 0)).rows[0] == (0, 4, 0, 0)
