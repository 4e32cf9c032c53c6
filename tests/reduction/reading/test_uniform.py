"""A field that is missing from `uniform` is named as the cause of a wrong count."""

import pytest

from reduction import System, derive
from reduction.errors import ModelError
from tests.support import assert_equal


@pytest.mark.parametrize(
    ("end", "words", "rate"),
    [
        ("h", "h is an end of the interval, so list it in `uniform`", "-h*h_x"),
        (1, "list any field that does not vary across the section in `uniform`", "-h_x"),
    ],
)
def test_listing_the_field_gives_a_result(end, words, rate):
    section = {
        "variable": "z",
        "interval": [0, end],
        "left": ["u = 0"],
        "right": ["u_z = 1", "h_t + u*h_x = 0"],
    }
    keys = {"space": "x", "fields": "u h", "slow": {"h": "h"}, "derive": {"closure": "gradient"}}
    with pytest.raises(ModelError, match=words):
        System(["u_zz = 0"], cross_section=section, **keys)
    system = System(["u_zz = 0"], cross_section=section | {"uniform": ["h"]}, **keys)
    assert_equal(derive(system).equations["h"], rate)
