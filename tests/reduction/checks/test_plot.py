"""The picture that `check` draws."""

import json

from reduction import check
from reduction.checks import plot
from tests.support import model


def test_the_plot_of_an_oscillator_shows_it_in_time():
    report = check(model("van_der_pol"))
    assert [axes.get_title() for axes in plot.figure_of(report).axes] == ["Solutions", "Error"]
    assert json.loads(report.to_json())["runs"][0]["error"] == report.runs[0].error


def test_a_plot_has_no_empty_panel_and_fits_the_slow_branch():
    report = check(model("channel", 2), {"Pe": 10})
    panels = plot.figure_of(report).axes
    assert [bool(axes.lines) for axes in panels] == [True, True]
    slow = [z.real for row in report.dispersion.slow for z in row]
    slow += [z.imag for row in report.dispersion.slow for z in row]
    low, high = panels[0].get_ylim()
    assert low < min(slow) < max(slow) < high < low + 1.5 * (max(slow) - min(slow))
    assert not plot.figure_of(check(model("channel", 2))).axes
