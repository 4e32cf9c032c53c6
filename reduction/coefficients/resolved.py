"""Symbols for a section that series resolve, where a function of a series is a series too."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

from flint import acb

from multinom import Rational
from multinom.laurent import Numbers
from reduction.coefficients.rounded import RoundedSymbols
from reduction.coefficients.symbols import shown
from reduction.errors import NeedsValues, UnsupportedError
from reduction.jets import coefficients_in
from reduction.precision import largest, to_float

_FEW_TERMS = 40
"""A divisor this short is factored, since one that only touches zero shows no change of sign."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ResolvedSymbols(RoundedSymbols):
    """Every value stays a polynomial in the symbols of the `basis`, but for a pole on an axis."""

    def number(self, function: Callable[..., acb], *arguments: Rational) -> Rational | None:
        if not self.basis.holds(arguments[0] if arguments else self.field.one):
            return super().number(function, *arguments)
        self.demand_numbers(*arguments)
        argument, *others = arguments
        with self.precision.working():
            series, numbers = self.basis.series(argument), list(map(to_float, others))
            if function is not acb.exp:
                may_touch = bool(numbers) and numbers[0].real > 0
                self._refuse_zero(argument, series, is_positive=True, may_touch=may_touch)
            found = self.basis.applied(lambda value: function(value, *numbers), series)
            return self.basis.function(self.field, found)

    def reciprocal(self, value: Rational) -> Rational:
        return self._reciprocals(value) if self.basis.holds(value) else 1 / value

    def shortened(self, value: Rational) -> Rational:
        """Between far nodes in velocity space, a product of two series can be very large."""
        if not self.basis.holds(value) or value.denominator:
            return value
        with self.precision.working():
            parts = self.basis.separated(value).items()
            found = ((factor, self.basis.applied(acb, series)) for factor, series in parts)
            return self.field.dot((f, self.basis.function(self.field, own)) for f, own in found)

    @cached_property
    def _reciprocals(self) -> Callable[[Rational], Rational]:
        return cache(self._reciprocal)

    def _reciprocal(self, value: Rational) -> Rational:
        exact = self._exact_factor(value)
        rest = value / exact
        if not self.basis.holds(rest):
            return 1 / value
        with self.precision.working():
            parts = self.basis.separated(rest)
            if len(parts) > 1:
                self.demand_numbers(rest)
            ((factor, series),) = parts.items()
            self._refuse_zero(value, series)
            for own, _ in rest.factored()[1] if rest.length <= _FEW_TERMS else ():
                if self.basis.holds(own):
                    self._refuse_zero(value, self.basis.series(own))
            found = self.basis.applied(lambda number: 1 / number, series)
            return self.basis.function(self.field, found) / (factor * exact)

    def _exact_factor(self, value: Rational) -> Rational:
        """The power of each radius that a value holds, and of any phase that has only one."""
        found = self.field.one
        for axis, symbol in enumerate(self.basis.symbols):
            powers = [k for (k,) in coefficients_in(value, [symbol])]
            family = self.basis.polynomials.get(axis)
            if family is None:
                is_exact = len(powers) == 1
            else:
                is_exact = bool(family.ends) and family.centre**2 == family.squared_width
            if is_exact:
                found *= self.field(symbol) ** min(powers)
        return found

    def demand_numbers(self, *values: Rational) -> None:
        held = self.beneath(frozenset().union(*(value.parameters for value in values)))
        if not held.isdisjoint(self.waves):
            raise UnsupportedError("a function of what is periodic in t has no finite Fourier sum")
        if names := held - {*self.basis.symbols, *self.defined}:
            raise NeedsValues(names)

    def _refuse_zero(
        self, value: Rational, series: Numbers, is_positive: bool = False, may_touch: bool = False
    ) -> None:
        """Refuse a divisor that vanishes, or a radicand that is not positive, at some point."""
        samples = self.basis.samples(series)
        least = (largest(samples) * self.precision.negligible).mid()
        if any(not sample.imag.is_zero() for sample in samples):
            is_sound = not is_positive and all(abs(sample) > least for sample in samples)
        elif may_touch:
            is_sound = all(sample.real > -least for sample in samples)
        else:
            sign = 1 if is_positive or samples[0].real > 0 else -1
            is_sound = all(sign * sample.real > least for sample in samples)
        if is_sound:
            return
        what = shown(value) if value.length <= _FEW_TERMS and len(str(value)) < 80 else "it"
        if is_positive:
            cause = f"a root, power or logarithm needs {what} to be positive all across the section"
        else:
            cause = (
                f"this divides by {what}, which is zero, or all but, at some point of the section"
            )
        raise UnsupportedError(f"a coefficient is singular: {cause}")
