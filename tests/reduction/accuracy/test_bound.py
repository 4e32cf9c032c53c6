"""The rigorous bound on ρ, and the enclosures of the semigroup behind it."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import numpy as np
import pytest
from scipy.linalg import expm

from multinom import Matrix
from reduction import ModelError, SpectrumError, System, derive, remainder_bound
from reduction.accuracy.semigroup import Semigroup
from tests.support import model


def test_semigroup_bounds_enclose_quadrature():
    system = System({"p": "q_x", "q": "-q + 4*r + p_x + r_x", "r": "-2*q - r + 3*q_x"}, space="x")
    stable = derive(system, 2).stable_modes
    matrix = stable.block_matrix()
    semigroup = Semigroup(matrix, stable.indices)
    left, right = Matrix(matrix.parent, [[1, -1, 2, 0, 1, 1]]), matrix.take(None, [2, 5])
    B, c, G = (np.array([[float(e) for e in row] for row in m]) for m in (matrix, left, right))
    flow = expm(np.arange(0, 40, 0.01)[:, None, None] * B + 0.005 * B)
    exact = [np.abs(values).sum(0) * 0.01 for values in (flow, c @ flow, c @ flow @ G)]
    for bound, value in zip(
        [semigroup.integral, *semigroup.seen_through(left, right)], exact, strict=True
    ):
        upper = np.array(bound.tolist(), dtype=float)
        assert (value <= upper + 1e-12).all()
        assert upper.max() < 3 * value.max()
    assert (
        np.abs(flow[200:]).max(0)
        <= np.array(semigroup.after(Fraction(2)).tolist(), dtype=float) + 1e-12
    ).all()


def test_the_bound_on_a_case_solved_by_hand():
    """At order 1, ρ = S_x and (S_x)_t = −S_x + p_xx + q_xx, so ρ can reach but not pass 3."""
    relaxing = derive(System({"p": "q_x", "q": "-q + p_x"}, space="x"), 1)
    sizes = {"p_xx": 3, "q_xx": 0}
    assert 3 <= remainder_bound(relaxing, sizes, 0)["p"] < 3.6
    assert 2 * math.exp(-1) <= remainder_bound(relaxing, 0, 2, time=1)["p"] < 2
    with pytest.raises(ModelError, match=r"needs a bound on [pq]_xx"):
        remainder_bound(relaxing, {}, 0)
    with pytest.raises(ModelError, match="zero or more"):
        remainder_bound(relaxing, -1, 0)
    with pytest.raises(SpectrumError, match="decay"):
        remainder_bound(model("film"), 1, 0, values={"b": 0})


def test_the_bound_stays_tight_over_many_oscillations():
    """ρ = S1_x, and the response of S1 to a unit forcing integrates to (2/π)/b as f/b grows."""
    system = System({"p": "q_x", "q": "-q/5 + 3*r + p_x", "r": "-3*q - r/5"}, space="x")
    bound = remainder_bound(derive(system, 1), lambda name, counts: int(name == "p"), 0)["p"]
    assert 10 / math.pi * 0.99 < bound < 10 / math.pi * 1.3


def test_bounds_in_threads_are_the_serial_ones():
    system = System({"p": "q_x", "q": "-q/5 + 3*r + p_x", "r": "-3*q - r/5"}, space="x")
    models, precision = [derive(system, 1) for _ in range(8)], flint.ctx.prec
    serial = remainder_bound(models[0], 1, 1)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda m: remainder_bound(m, 1, 1), models)) == [serial] * 8
    assert flint.ctx.prec == precision
