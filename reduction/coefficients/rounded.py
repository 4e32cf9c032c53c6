"""Symbols for a derivation in decimals, in which a function of a number is a number."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from flint import acb, arb

from multinom import Rational, Table
from multinom.decimals import decimal_text
from multinom.table import Monomial
from reduction.coefficients.symbols import Symbols
from reduction.errors import SpectrumError
from reduction.lattice import short_sums
from reduction.precision import Precision, as_fraction, check_size, from_float, modulus, to_float

_MOST_MULTIPLES = 200
"""Frequencies resonate only through whole numbers this small. No degree reaches larger ones."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RoundedSymbols(Symbols):
    """Only what holds a parameter, or t, becomes a symbol."""

    precision: Precision

    is_exact = False

    def number(self, function: Callable[..., acb], *arguments: Rational) -> Rational | None:
        if any(argument.parameters for argument in arguments):
            return None
        with self.precision.working():
            value = function(*map(to_float, arguments))
            size = modulus(value) if value.is_finite() else arb("inf")
            check_size(size)
            return from_float(self.field, self.precision.chopped(value, size))

    def difference(self, first: Rational, second: Rational) -> Rational:
        if first.parameters or second.parameters:
            return first - second
        with self.precision.working():
            size = max(modulus(to_float(first)), modulus(to_float(second)))
            return from_float(self.field, self.precision.settled(to_float(first - second), size))

    def is_rounding(self, values: Iterable[Rational], beside: Iterable[Rational]) -> bool:
        with self.precision.working():
            small, large = (
                max(map(modulus, map(to_float, own)), default=0) for own in (values, beside)
            )
            return bool(small <= self.precision.negligible * large)

    def without_rounding(self, total: Table, terms: Iterable[Table]) -> Table:
        shares: dict[Monomial, list[Rational]] = {}
        for term in terms:
            for monomial, value in term.items():
                shares.setdefault(monomial, []).append(value)

        def is_rounding(monomial: Monomial) -> bool:
            own = shares.get(monomial, [])
            are_numbers = len(own) > 1 and not any(value.parameters for value in own)
            return are_numbers and self.is_rounding([total[monomial]], own)

        return total.select(lambda monomial: not is_rounding(monomial))

    def wave_multiples(self, frequency: Rational) -> dict[str, int] | None:
        """Any two fractions are multiples of a third, so numbers get a test of their own."""
        numbers = {name: own for name, own in self.waves.items() if own.is_number}
        if not frequency.is_number:
            others = {name: own for name, own in self.waves.items() if name not in numbers}
            found = self.whole_multiples(frequency, others)
            return found[0] if found else None
        if not frequency:
            return {}
        known = [own.as_fraction() for own in numbers.values()]
        multiples = self._relation(frequency.as_fraction(), known)
        if multiples is None:
            return None
        return self.made_whole(dict(zip(numbers, multiples, strict=True)))

    def _relation(self, value: Fraction, known: list[Fraction]) -> list[Fraction] | None:
        """Simple fractions c with value = Σ c × known, up to rounding, by lattice reduction."""
        every = [*known, value]
        unit = as_fraction(self.precision.unresolved) * max(map(abs, every))
        (*counts, own), (left,) = next(short_sums([[round(own / unit)] for own in every]))
        # Past a few frequencies, chance alone gives relations with whole numbers of this size.
        by_chance = int(1 / as_fraction(self.precision.unresolved)) ** (0.5 / len(every))
        if not own or max(map(abs, [*counts, own, left])) > min(_MOST_MULTIPLES, by_chance):
            return None
        return [Fraction(-count, own) for count in counts]

    def spelt(self, frequency: Rational) -> str:
        if not frequency.is_number:
            return super().spelt(frequency)
        digits = self.precision.digits
        text = decimal_text(frequency.as_fraction(), digits)
        for other in self.waves.values():
            if other.is_number and decimal_text(other.as_fraction(), digits) == text:
                raise SpectrumError(
                    f"two frequencies near {text} are too close for {digits} digits; ask for more "
                    "digits, or make their difference a [small] parameter"
                )
        return text
