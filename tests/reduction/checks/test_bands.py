"""Growth that is there is drawn, growth that is rounding is not reported, and runs have a say."""

from dataclasses import replace

import numpy as np
import pytest

from reduction import ModelError, System, check, derive
from reduction.checks import plot
from tests.support import model

ACROSS = {"variable": "z", "interval": [0, 1]}


def test_the_band_of_fixed_flux_convection_starts_at_zero_and_fills_its_panel():
    walls = ["psi", "psi_z", "T_z"]
    system = System(
        ["w_t = w_xx + w_zz + 750*T_x", "T_t = T_xx + T_zz + psi_x"],
        fields="psi T",
        space="x",
        let={"w": "psi_xx + psi_zz"},
        cross_section={**ACROSS, "left": walls, "right": walls},
        slow={"F": "mean(T)"},
    )
    report = check(derive(system, 4, "gradient"))
    assert report.system_growth.start == 0
    panels = {axes.get_title(): axes for axes in plot.figure_of(report).axes}
    # The long-wave rate is (Ra/720 - 1) k^2 - (17/462) k^4 near onset (Chapman & Proctor 1980).
    fastest = (1 / 24) ** 2 / (4 * 17 / 462)
    assert panels["Unstable band"].get_ylim()[1] == pytest.approx(1.5 * fastest, rel=0.1)
    assert panels["Unstable band"].get_xlim()[1] < 1.5
    assert len(panels["Error of the growth rate"].lines[0].get_xdata()) > 2


def test_rounding_error_is_not_growth():
    surface = [
        "h_t + u*h_x = w",
        "u_z = diff(sigma(g), x)",
        "p = 0",
        "g_t + u*g_x + g*(u_x + h_x*u_z) = D*g_xx",
    ]
    layer = {"interval": [0, "h"], "uniform": ["h", "g"], "left": ["u", "w"], "right": surface}
    system = System(
        ["p_x = u_zz", "p_z = -G", "u_x + w_z = 0"],
        fields="u w p h g",
        space="x",
        parameters="G D",
        functions="sigma(g)",
        cross_section=ACROSS | layer,
        slow={"h": "h", "g": "g"},
    )
    report = check(
        derive(system, closure="gradient"), {"sigma": "1 - g", "G": 1, "D": 1, "h": 1, "g": 1}
    )
    assert report.passed and report.omitted_growth is None and report.system_growth is None


@pytest.mark.parametrize("change", [{"error": 8.5e60}, {"error": None, "failure": "it blew up"}])
def test_a_residual_does_not_outweigh_a_run(change):
    report = check(model("van_der_pol"))
    assert report.passed and report.residual_vanishes
    runs = [replace(run, **change) for run in report.runs]
    report = replace(report, simulation=replace(report.simulation, runs=runs, observed_order=None))
    assert report.passed is None and "do not agree" in str(report)


def test_a_removable_zero_is_told_from_a_pole():
    def relaxing(rate):
        system = System({"u": "-v_x", "v": f"-({rate})*v - u_x"}, space="x", slow={"u": "u"})
        return derive(system, closure="gradient")

    report = check(relaxing("1 + sqrt(u)"), {"u": 1})
    assert report.passed and "just beside" in report.warnings[0]
    k, rates = report.dispersion.wavenumbers[10], report.dispersion.model[10]
    assert np.real(rates[0]) == pytest.approx(-(k**2) / 2, rel=1e-3)
    with pytest.raises(ModelError, match="u - 1 is zero"):
        check(relaxing("1 - sqrt(u)"), {"u": 1})
