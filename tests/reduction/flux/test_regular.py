"""A flux has no pole that a constant of integration would remove."""

import pytest
import sympy

from reduction import System, derive
from tests.support import assert_equal


@pytest.mark.parametrize(
    "flux", ["h/(1 + (m - 1)*h)", "h^2/(1 + (m - 1)*h^2)", "h^3/(1 + m*h)^3", "h*K/(K + m*h)"]
)
def test_a_flux_that_vanishes_with_the_amplitude_comes_back(flux):
    # The derivative is typed out, so that the flux must be found by integration.
    slope = sympy.factor(sympy.diff(sympy.sympify(flux), "h"))
    system = System({"h": f"-({slope})*h_x"}, space="x", parameters="m K")
    form = derive(system, closure="gradient").conservation_form()
    assert form.divisors == []
    assert_equal(form.flux["h"]["x"], flux)


def test_two_layers_of_one_viscosity_are_couette_and_poiseuille_flow():
    system = System(
        [
            "P = u1_ss/h^2",
            "P = m*u2_ss/(1 - h)^2",
            "h*mean(u1) + (1 - h)*mean(u2) = Q",
            "h_t + (h*mean(u1))_x = 0",
        ],
        space="x",
        parameters="m Q",
        fields="u1 u2 P h",
        cross_section={
            "variable": "s",
            "interval": [0, 1],
            "uniform": ["h", "P"],
            "left": ["u1", "u2 = 1"],
            "right": ["u1 = u2", "u1_s/h = -m*u2_s/(1 - h)"],
        },
        slow={"h": "h"},
    )
    form = derive(system, order=1, closure="gradient").conservation_form()
    assert form.divisors == []
    alike = form.flux["h"]["x"].map(lambda value: value.substitute({"m": 1}))
    # u = z + 6 (Q - 1/2) z (1 - z), integrated from the wall to h.
    assert_equal(alike, "h^2/2 + 6*(Q - 1/2)*(h^2/2 - h^3/3)")
