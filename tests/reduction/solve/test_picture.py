"""A fine grid makes a small picture, in which nothing narrow is lost."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from reduction.solve.picture import figure_of

POINTS = 100_000
X, T = np.arange(POINTS) / POINTS, np.linspace(0, 1, 3)


def space_time(profile):
    figure = figure_of("", T, {"x": X}, {"u": np.tile(profile, (len(T), 1))}, [])
    return figure, figure.axes[0]


def test_every_peak_of_one_point_reaches_the_pixels():
    profile, places = np.zeros(POINTS), np.linspace(0, POINTS - 2, 48).astype(int)
    profile[places], profile[places + 1] = 1, -1
    figure, axes = space_time(profile)
    (mesh,) = axes.collections
    assert mesh.get_array().size < 1000 * len(T)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    for place in places:
        column, row = axes.transData.transform((X[place], 0.5)).astype(int)
        near = pixels[row, column - 4 : column + 5] / 255
        for peak in (1.0, -1.0):
            assert np.abs(near - mesh.to_rgba(peak)).max(axis=1).min() < 0.01


@pytest.mark.parametrize("waves", [129, 257, 5_003])
def test_fine_waves_are_not_drawn_as_long_ones(waves):
    (mesh,) = space_time(np.cos(2 * np.pi * waves * X))[1].collections
    pairs = np.asarray(mesh.get_array()).reshape(-1, 2)
    assert pairs.max(axis=1).min() > 0.95 and pairs.min(axis=1).max() < -0.95


def test_a_complex_amplitude_is_thinned_by_its_modulus():
    (mesh,) = space_time((1 + X) * np.exp(3000j * X))[1].collections
    edges = mesh.get_coordinates()[0, :, 0]
    assert np.allclose(mesh.get_array()[0], 1 + edges[:-1], atol=0.005)
