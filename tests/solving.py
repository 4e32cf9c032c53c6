"""Small models to solve, and what is asked of their solutions."""

import re

import numpy as np
import pytest

from reduction import System, derive


def itself(right, space="x", order=2, **keys):
    """An equation for u that is its own slow model."""
    return derive(System({"u": right}, space=space, **keys), order=order, closure="gradient")


def driven(right, **keys):
    """The equation u_t = right, which may hold F(t) but no derivative."""
    system = System({"u": f"e*({right})"}, parameters="e", small={"e": 1}, values={"e": 1}, **keys)
    return derive(system, closure="gradient")


def bundled(name, **choices):
    return derive(System.load(name), **choices)


def close(found, exact, within=1e-6):
    return np.abs(found - exact).max() < within


def stopped(model, *arguments, match, **options):
    with pytest.warns(RuntimeWarning, match=match):
        solution = model.solve(*arguments, **options)
    assert re.search(match, solution.stopped)
    assert all(
        np.isfinite(u).all() and len(u) == len(solution.t) for u in solution.amplitudes.values()
    )
    return solution
