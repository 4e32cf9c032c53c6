"""The published long-wave equation of a film that falls in two directions."""

from reduction import derive
from tests.support import assert_equal, d, formula
from thinfilm import falling_film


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
