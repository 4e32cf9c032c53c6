"""A periodic phase: finite Fourier sums, on which L_0 acts one harmonic at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

from multinom import Field, Matrix, Multinomial, Rational
from multinom.matrix import Entry
from reduction.errors import ModelError, NotPolynomial, SpectrumError
from reduction.jets import Power, Space, negated
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Place
from reduction.sections.base import Evaluate, Number, Section
from reduction.sections.calculus import Calculus, Certifier
from reduction.sections.invariant import InvariantSubspace, invariant
from reduction.sections.linear import Linear, Operator
from reduction.series.families import Family, harmonics
from reduction.spectrum import Values

if TYPE_CHECKING:
    from reduction.sections.axes import Axis

HARMONICS = (12, 4, 2, 2)
"""For each number of phases, the highest harmonic that is searched for centre modes."""
_MARGINS = ((10, 14), (3, 4), (1, 2), (1, 2))
"""For each number of phases, how many harmonics past those named the two numerical bases hold.

Phases beside an interval take the last entry.
"""


class Periodic(Section):
    """The basis functions are exp(I*k*y), of period 2π in each phase."""

    takes_digits = True
    steady_shape = " that is uniform across the section"

    def __init__(
        self, field: Field, space: Space, parsed: Parsed, value: Evaluate, axis: int | None = None
    ) -> None:
        super().__init__(field, space, parsed, value, axis)
        self.phases = dict(zip(self.symbols, self.variables, strict=True))
        self._wavevectors = list(parsed.definition.phases.values())
        self.highest = HARMONICS[len(self.symbols) - 1]
        self.unseen = f"for harmonics above {self.highest}"

    @staticmethod
    def claims(definition: Definition) -> bool:
        return "periodic" in definition.cross_section

    @staticmethod
    def names(definition: Definition, unit: str) -> Sequence[str]:
        return [f"exp({unit}*{variable})" for variable in definition.across]

    @classmethod
    def plain_calculus(cls, definition: Definition, field: Field) -> Calculus:
        calculus = super().plain_calculus(definition, field)
        calculus.phases = dict(zip(calculus.symbols, definition.across, strict=True))
        return calculus

    def slope(self, value: Entry, symbol: str) -> Entry:
        return value.derivative(symbol) * (self.field.I * self.field(symbol))

    def moment(self, power: Power) -> Rational:
        return self.field.zero if any(power) else self.field.one

    def certified_mean(self, value: Multinomial, certifier: Certifier) -> Multinomial:
        for symbol in self.symbols:
            value = value.powers(symbol).get(0, value.ring.zero)
        return value

    def axes(self, number: Number, ends: Mapping[Place, Any]) -> list[Axis]:
        from reduction.sections.axes import Fourier

        margins = _MARGINS[-1] if self.axis else _MARGINS[len(self.symbols) - 1]
        return [Fourier(margins) for _ in self.symbols]

    def families(self, size: int) -> list[Family]:
        return [harmonics(size) for _ in self.symbols]

    def grid_axes(self, uniform: Sequence[str]) -> int:
        return super().grid_axes(uniform) if uniform else len(self.symbols)

    def named_harmonic(self, where: str, given: Sequence[int]) -> Power:
        count = len(self.symbols)
        if len(given) != count:
            example = self.harmonic_key((1, *self.constant[1:])).removeprefix(", ")
            raise ModelError(f"{where}: with {count} periodic phase(s), give {example}")
        return tuple(given)

    def harmonic_read_by(self, amplitudes: Linear) -> Power:
        return negated(min(amplitudes.weights))

    def harmonic_phrase(self, harmonic: Power) -> str:
        if self._wavevectors:
            return f" at the wavenumber {self._wavenumber(harmonic)}"
        return f" in harmonic {list(harmonic)}"

    def _wavenumber(self, harmonic: Power) -> str:
        """A harmonic of the phases that [slow] gave by their wavevectors, as it would be typed."""
        components = []
        for slopes in zip(*self._wavevectors, strict=True):
            pairs = zip(harmonic, slopes, strict=True)
            terms = (k if n == 1 else f"{n}*({k})" for n, k in pairs if n and k != "0")
            components.append(f'"{" + ".join(terms) or 0}"')
        return components[0] if len(components) == 1 else f"[{', '.join(components)}]"

    def harmonic_key(self, harmonic: Power) -> str:
        if self._wavevectors:
            return f", wavenumber = {self._wavenumber(harmonic)}"
        return f", harmonic = {harmonic[0] if len(harmonic) == 1 else list(harmonic)}"

    def check_centre_harmonic(self, harmonic: Power) -> None:
        if max(map(abs, harmonic)) == self.highest:
            raise SpectrumError(
                "L_0 has centre modes in ever higher harmonics; choose one in [slow], as in "
                'A = { rate = "I*w", field = "u", harmonic = 1 }, and use the normal closure'
            )

    def spell_power(self, symbol: str, exponent: int) -> str:
        sign = "-" if exponent < 0 else ""
        multiple = sign if abs(exponent) == 1 else f"{exponent}*"
        return f"exp({multiple}{self.field.unit}*{self.phases[symbol]})"

    def harmonics(self) -> list[Power]:
        span = range(-self.highest, self.highest + 1)
        return sorted(product(span, repeat=len(self.symbols)), key=_lowest_first)

    def block(self, operator: Operator, harmonics: Sequence[Power]) -> InvariantSubspace:
        subspace = invariant(operator, operator.units(harmonics))
        return subspace._replace(powers=[negated(k) for k in harmonics])

    def invariant_subspace(
        self, operator: Operator, amplitudes: Linear, values: Values
    ) -> InvariantSubspace:
        """The harmonics that are named, or that have a centre mode."""
        named = set(map(negated, amplitudes.weights))
        every = sorted({*self.harmonics(), *named}, key=_lowest_first)
        blocks = {k: self.block(operator, [k]).matrix for k in every if k not in named}

        def is_neutral(block: Matrix[Rational]) -> bool:
            try:
                return operator.clock.centre(block, values).rank() < block.shape[0]
            except SpectrumError:
                return True

        last = (k for k in blocks if max(map(abs, k)) == self.highest)
        endless = any(is_neutral(blocks[k]) for k in last)
        if endless and not named:
            raise SpectrumError(
                "L_0 has centre modes in ever higher harmonics, so no finite set is slow; choose "
                'them in [slow], as in A = { rate = "I*w", field = "u", harmonic = 1 }, and use '
                "the normal closure"
            )
        inside = [k for k in every if k in named or (not endless and is_neutral(blocks[k]))]
        beyond = [block for k, block in blocks.items() if k not in inside]
        return self.block(operator, inside)._replace(beyond=beyond, complete=not endless)

    def verify_exact(self, operator: Operator) -> None:
        refuse_varying(self, operator)


def refuse_varying(phases: Section, operator: Operator) -> None:
    """Refuse an L_0 that takes one harmonic of some phases to another."""
    for i, equation in enumerate(operator.equations):
        for probe, coefficient in operator.terms_at_rest(i) + operator.mass.terms_at_rest(i):
            if any((probe.power or ())[phases.axis :]) or phases.varies(coefficient):
                raise NotPolynomial(
                    f"{equation.label}: on a periodic phase L_0 needs constant coefficients, "
                    "or its modes are not finite Fourier sums; multiply the varying term by a "
                    "[small] parameter"
                )


def _lowest_first(harmonic: Power) -> tuple[int, Power]:
    return sum(map(abs, harmonic)), negated(harmonic)
