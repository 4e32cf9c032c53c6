"""The radius of convergence of the linear series, where it is known by hand."""

import math

import pytest

from reduction import System, check, derive
from reduction.stability.radius import exact_radius
from tests.checking import checked


def test_radius_of_convergence():
    film = System.load("film").substitute(b=3, f=0, g=4)
    assert exact_radius(film.pipeline.modes, 2).wavenumber == pytest.approx(3 / (2 * 2), rel=0.01)
    assert exact_radius(System({"u": "u_xx"}, space="x").pipeline.modes, 2).wavenumber == math.inf


@pytest.mark.parametrize("c", [1e-6, 1, 1e3, 1e7])
def test_the_radius_of_convergence_does_not_depend_on_units(c):
    """The telegraph equation's two rates meet at k = 1/(2c)."""
    system = System({"u": "-v_x", "v": "-v - c^2*u_x"}, space="x", parameters="c")
    report = check(derive(system, closure="gradient"), {"c": c})
    assert report.convergence_radius * c == pytest.approx(0.5, rel=0.01)


@pytest.mark.usefixtures("unsimulated")
@pytest.mark.parametrize(
    ("equations", "space", "radius"),
    [
        # The two rates meet where the coupling is 1/2.
        ({"c": "d_x - d_y", "d": "-d + c_x - c_y"}, "xy", 1 / math.sqrt(8)),
        ({"c": "2*d_x - 5*d_y + d_z", "d": "-d + 2*c_x - 5*c_y + c_z"}, "xyz", 1 / math.sqrt(120)),
        (
            {"c": "c_xx + c_yy + d_xxy - d_xyy", "d": "d_xx + d_yy - d + c_xxy - c_xyy"},
            "xy",
            2 ** (-1 / 6),
        ),
        ({"c": "shift(c, x, 1) - 2*c + shift(c, x, -1)"}, "x", math.inf),
        ({"c": "shift(c, x, 1) - 2*c + shift(c, x, -1)", "d": "c_x - d"}, "x", math.inf),
    ],
)
def test_the_radius_is_that_of_the_worst_direction(equations, space, radius):
    report = checked(equations, space, slow={"c": "c"})
    assert report.convergence_radius == pytest.approx(radius, rel=0.01)
    assert ("convergence_radius" in report.estimated) == (len(equations) > 1)
