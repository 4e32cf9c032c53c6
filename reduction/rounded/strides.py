"""Which basis functions L_0 links, so that each block of them can be solved for alone."""

from __future__ import annotations

from collections.abc import Iterable
from math import gcd
from typing import NamedTuple

from multinom import Rational
from reduction.jets import Power, coefficients_in
from reduction.series.basis import Basis


class Strides(NamedTuple):
    """For each variable, the step between the harmonics that L_0 links, or 0 if it links none."""

    steps: Power

    @staticmethod
    def of(basis: Basis, values: Iterable[Rational], weights: Iterable[Power] = ()) -> Strides:
        """The strides of some coefficients, and of the weights in some means."""
        steps = [int(axis in basis.polynomials) for axis in range(len(basis.symbols))]
        powers = list(weights)
        for axis, symbol in enumerate(basis.symbols):
            if axis not in basis.polynomials:
                exponents = (k for value in values for (k,) in coefficients_in(value, [symbol]))
                steps[axis] = gcd(*exponents, *(power[axis] for power in powers))
        return Strides(tuple(steps))

    def label(self, power: Power) -> Power:
        """The lowest basis function that L_0 links to a power."""
        found = []
        for k, step in zip(power, self.steps, strict=True):
            rest = k % step if step else k
            found.append(rest - step if step and 2 * rest > step else rest)
        return tuple(found)
