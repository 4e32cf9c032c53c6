"""Growth at high wavenumber: whether it is bounded, and where it sets in."""

import math

import pytest

from reduction import UnsupportedError, check
from reduction.jets import order_of
from tests.checking import checked
from tests.support import model


@pytest.mark.usefixtures("unsimulated")
def test_the_film_is_ill_posed_for_weak_drag_and_can_be_regularised():
    film = model("film", 4)
    assert check(film).well_posed
    report = check(film, {"b": 1, "f": 2})
    assert report.well_posed is False
    assert report.growth_onset == pytest.approx(math.sqrt(25 / 3), rel=0.01)  # a k² = C k⁴
    assert "ℓ² = 3/25" in report.regularised
    form, space = film.regularised(), film.derived.problem.space
    assert form.length_squared * film.coefficient("h", "h_xx") == film.coefficient("h", "h_xxxx")
    laplacian = space.derivative(form.right, (2, 0)) + space.derivative(form.right, (0, 2))
    undone = form.right + laplacian * form.length_squared - film.equations["h"]
    assert undone
    assert min(map(order_of, undone)) > 4
    with pytest.raises(UnsupportedError, match="one slow field"):
        model("grad", 4).regularised()


@pytest.mark.usefixtures("unsimulated")
@pytest.mark.parametrize(
    ("space", "rate", "order", "posed", "exact"),
    [
        ("xy", "c_xx - 6*c_xy + 8.9*c_yy", 2, False, True),
        ("xy", "c_xx - 6*c_xy + (9 - 1e-30)*c_yy", 2, False, True),
        ("xy", "c_xx - 6*c_xy + 9*c_yy", 2, True, True),
        ("xyz", "c_xx + c_yy + c_zz - 1.001*(c_xy + c_yz + c_xz)", 2, False, True),
        ("xyz", "c_xx + c_yy + c_zz - 0.999*(c_xy + c_yz + c_xz)", 2, True, True),
        ("x", "c_xx + 1e-20*c_xxxx", 4, False, True),
        ("x", "-c_xx - 1e-20*c_xxxx", 4, True, True),
        ("xy", "c_xxxxxx + c_xxyy + c_yy", 6, False, False),
    ],
)
def test_well_posedness_holds_for_the_worst_direction(space, rate, order, posed, exact):
    report = checked({"c": rate}, space, order)
    assert (report.well_posed, "well_posed" not in report.estimated) == (posed, exact)


@pytest.mark.usefixtures("unsimulated")
@pytest.mark.parametrize(("second", "posed"), [("p_x", True), ("-1e-20*p_x", False)])
def test_well_posedness_of_two_amplitudes_is_exact_on_a_line(second, posed):
    report = checked({"p": "q_x", "q": second})
    assert report.well_posed is posed


@pytest.mark.usefixtures("unsimulated")
@pytest.mark.parametrize(
    ("quartic", "onset", "direction"),
    [
        ("c_xxxx/100 + c_yyyy", 1, [0, 1]),
        ("c_xxxx + 12*c_xxxy + 54*c_xxyy + 108*c_xyyy + 81*c_yyyy", 0.1, [1 / 3, 1]),
    ],
)
def test_growth_sets_in_along_the_worst_direction(quartic, onset, direction):
    report = checked({"c": f"c_xx + c_yy + {quartic}"}, "xy", 4)
    assert report.growth_onset == pytest.approx(onset, rel=1e-3)
    assert list(map(abs, report.directions["growth_onset"])) == pytest.approx(direction, abs=0.02)
