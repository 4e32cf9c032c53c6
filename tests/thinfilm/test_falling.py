import pytest

from reduction import ModelError, derive
from tests.support import assert_equal, d, expression, formula, model
from thinfilm import falling_film


def test_in_one_direction_it_is_the_bundled_film():
    assert derive(falling_film(), 6).equations == model("falling_film", 6).equations


def test_in_two_directions_it_is_benneys_equation():
    """Benney (1966), as Roskes (1970) extended it."""

    def by(direction, value):
        return d(value, "h", direction=direction)

    def divergence(factor, potential):
        return sum(by(x, factor * by(x, potential)) for x in "xy")

    h, C, W = map(formula, "hCW")
    along = by("x", formula("G*h^3/3 + 2/15*R*G^2*h^6*h_x"))
    assert_equal(derive(falling_film(2), 2).equations["h"], divergence(C * h**3 / 3, h) - along)
    capillary = derive(falling_film(2, R=0, G=0, C=0), 4)
    assert_equal(capillary.equations["h"], -divergence(W * h**3 / 3, formula("h_xx + h_yy")))


def test_a_film_that_is_level_across_the_slope_is_the_plane_one():
    wide = derive(falling_film(2), 4)
    assert wide.residual().vanishes
    level = wide.equations["h"].select(lambda m: not any(jet.counts[1] for jet, _ in m))
    assert_equal(level, expression(model("falling_film", 4).equations["h"]))
    with pytest.raises(ModelError, match="1 or 2"):
        falling_film(3)
