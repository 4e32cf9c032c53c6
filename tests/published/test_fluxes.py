"""Published fluxes: Benney's, and the stress of the Navier-Stokes equations."""

import json

import sympy

from tests.printed import Meaning, agree
from tests.support import assert_table, model


def test_the_falling_films_flux_is_benneys_and_the_next():
    R, G, C, h = sympy.symbols("R G C h")
    expected = {
        "": G * h**3 / 3,
        "h_x": 2 * R * G**2 * h**6 / 15 - C * h**3 / 3,
        "h_xx": 4 * R**2 * G**3 * h**10 / 63 - 10 * R * G * C * h**7 / 63 + G * h**4,
        "h_x**2": 127 * R**2 * G**3 * h**9 / 315 - 8 * R * G * C * h**6 / 15 + 7 * G * h**3 / 3,
    }
    assert_table(model("falling_film", 3, None).conservation_form().flux["h"]["x"], expected)


def test_the_lattice_boltzmann_flux_is_the_navier_stokes_stress():
    found = model("d2q9", 2, None)
    meaning, flux = Meaning(found), json.loads(found.to_json(form="flux"))["flux"]
    r, s, space = meaning("r"), meaning("s"), sympy.symbols("x y")
    u = dict(zip(space, (meaning("P/r"), meaning("Q/r")), strict=True))
    for name, a in zip("PQ", space, strict=True):
        for b in space:
            cubic = sum((r * u[a] * u[b] * u[c]).diff(c) for c in space)
            stress = (2 - s) / (2 * s) * (r * (u[a].diff(b) + u[b].diff(a)) / 3 - cubic)
            expected = r * u[a] * u[b] + int(a == b) * r / 3 - stress
            assert agree(meaning.table(flux[name][str(b)]), expected)
