"""A coefficient on arrays, computed again wherever floating point has spoilt it.

The exact algebra keeps one form for each value, which is often not the one that was typed: tanh(u)
is a quotient of exponentials, and 1/(1 + sqrt(u)) is (1 - sqrt(u))/(1 - u). Such a form can
overflow, or cancel, where the value is harmless.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from reduction.arrays.balls import BallFormula
from reduction.arrays.grid import Array

_ROUNDING = 2.0**-52
_ALLOWED = 1e-10
"""The rounding error that is let pass, as a share of the coefficient's size."""
_LARGEST_LOGARITHM = 600
"""A product of factors whose logarithms add up to more may overflow on the way."""


class Factor(NamedTuple):
    """The registers of a polynomial's `value` and of the sum of its terms' `sizes`.

    Both have been divided by exp(`logarithm`), which is the largest exponential in any term.
    """

    value: int
    sizes: int
    logarithm: int
    exponent: int


class Guarded:
    """A step that gives `number` times some `factors`. `inputs` are the formula's registers.

    If it `is_pointwise`, a value's error is measured by that value, and otherwise by the largest.
    """

    def __init__(
        self,
        number: Any,
        factors: Sequence[Factor],
        formula: BallFormula,
        inputs: Sequence[int],
        is_pointwise: bool,
    ) -> None:
        self._is_pointwise = is_pointwise
        self._number, self._factors, self._inputs = number, factors, inputs
        self._formula = lru_cache(maxsize=2**12)(formula)
        self._last: tuple[bytes, Array] = (b"", np.zeros(0))

    def __call__(self, registers: list[Any]) -> Any:
        with np.errstate(all="ignore"):
            value, share = self._in_floats(registers)
            is_spoilt = ~(share <= _ALLOWED)
            if not self._is_pointwise:
                sure = np.abs(value) * (1 - share)
                largest = np.max(sure, where=np.isfinite(sure), initial=0)
                is_spoilt = is_spoilt & ~(np.abs(value) * share <= _ALLOWED * largest)
        if not is_spoilt.any():
            return value
        value, *inputs = np.broadcast_arrays(value, *(registers[i] for i in self._inputs))
        is_spoilt = is_spoilt & np.isfinite(inputs).all(axis=0)
        found = self._again(np.stack([given[is_spoilt] for given in inputs], axis=1))
        value = value.copy()
        value[is_spoilt] = found if np.iscomplexobj(value) else found.real
        return value

    def _in_floats(self, registers: list[Any]) -> tuple[Any, Any]:
        """The value, and its relative error, which is NaN where that cannot be told."""
        value, loss, exponent = self._number, 0.0, 0.0
        logarithms = np.abs(np.log(np.abs(self._number)))
        for factor in self._factors:
            own, sizes = np.asarray(registers[factor.value]), registers[factor.sizes]
            value = value * own**factor.exponent
            exponent = exponent + factor.exponent * registers[factor.logarithm]
            loss = loss + abs(factor.exponent) * sizes / np.abs(own)
            logarithms = logarithms + np.abs(factor.exponent * np.log(sizes))
        half = np.exp(exponent / 2)  # The whole could overflow where the product does not.
        share = np.where(logarithms < _LARGEST_LOGARITHM, loss * _ROUNDING, np.nan)
        return value * half * half, share

    def _again(self, points: Array) -> Array:
        """The values at rows of inputs. A coefficient in x alone asks for the same ones again."""
        key = points.tobytes()
        if key != self._last[0] or not len(points):
            distinct, places = np.unique(points, axis=0, return_inverse=True)
            found = np.array([self._formula(tuple(row)) for row in distinct.tolist()], complex)
            self._last = key, found[places.ravel()]
        return self._last[1]
