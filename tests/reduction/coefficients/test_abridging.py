"""A long formula is cut between its terms."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction import SlowPDEError, System
from reduction.coefficients.abridging import abridged

TERMS = st.sampled_from(["120*u^3*v", "w", "1e-3*u", "u^-2", "60"])


@given(st.lists(TERMS, min_size=8), st.sampled_from([" + ", "-"]), st.integers(12, 60))
def test_whole_terms_are_kept(terms, sign, most):
    whole = sign.join(terms)
    heads = [sign.join([*terms[:n], "..."]) for n in range(1, len(terms))]
    assert abridged(whole, most) in (heads if len(whole) > most else [whole])


def test_a_value_that_an_error_quotes():
    system = System({"u": "-u/(a - 1)"}, parameters="a")
    with pytest.raises(SlowPDEError, match=r"with a = 1 \+ 123456789 - 123456789 \+ \.\.\.: "):
        system.substitute(a="1 + 123456789 - 123456789 + 1234567890123456 - 1234567890123456")


def test_the_equation_of_the_steady_states():
    rows = {"u": "(u + v + w + 1)^6 - 2*u - 3*v", "v": "0", "w": "0"}
    with pytest.raises(SlowPDEError, match=r"solve u\^6 .* \+ \.\.\. = 0"):
        System(rows, derive={"closure": "gradient"}).pipeline.closure("gradient")
