"""A periodic phase: finite Fourier sums, on which L_0 acts one harmonic at a time."""

from __future__ import annotations

from collections.abc import Sequence

from multinom import Field, Rational
from multinom.matrix import Entry
from reduction.errors import SpectrumError, UnsupportedError
from reduction.jets import Power, Space
from reduction.reading.definition import Definition
from reduction.sections.base import Constant, Section
from reduction.sections.linear import Linear, Operator
from reduction.sections.window import Window, restricted
from reduction.spectrum import Values, centre_projector

HARMONICS = 12
"""The harmonics |k| up to this are searched for centre modes and tested for decay."""


class Periodic(Section):
    """The basis functions are exp(I*k*y), of period 2π."""

    unseen = f"for harmonics above {HARMONICS}"

    def __init__(
        self, field: Field, space: Space, definition: Definition, constant: Constant
    ) -> None:
        super().__init__(field, space, definition, constant)
        self.phases = dict(zip(self.symbols, space.across, strict=True))

    @staticmethod
    def claims(definition: Definition) -> bool:
        return "periodic" in definition.cross_section

    @staticmethod
    def names(definition: Definition, unit: str) -> Sequence[str]:
        return [f"exp({unit}*{variable})" for variable in definition.across]

    def slope(self, value: Entry, symbol: str) -> Entry:
        return value.derivative(symbol) * (self.field.I * self.field(symbol))

    def moment(self, power: Power) -> Rational:
        return self.field.zero if any(power) else self.field.one

    def spell_power(self, symbol: str, exponent: int) -> str:
        multiple = {1: "", -1: "-"}.get(exponent, f"{exponent}*")
        return f"exp({multiple}{self.field.unit}*{self.phases[symbol]})"

    def window(self, operator: Operator, amplitudes: Linear, values: Values) -> Window:
        """The harmonics that are named, or that have a centre mode."""
        self._check_constant(operator)
        named = {-k for (k,) in amplitudes.weights}
        inside, beyond = [], []
        for k in sorted({*range(-HARMONICS, HARMONICS + 1), *named}, key=lambda k: (abs(k), -k)):
            block = restricted(operator, operator.units([(k,)]))
            try:
                neutral = centre_projector(block, values).rank() < block.shape[0]
            except SpectrumError:
                neutral = True
            if neutral or k in named:
                inside.append(k)
            else:
                beyond.append(block)
        if not named and HARMONICS in map(abs, inside):
            raise SpectrumError(
                "L_0 has centre modes in ever higher harmonics, so no finite set is slow"
            )
        basis = operator.units((k,) for k in inside)
        return Window(basis, restricted(operator, basis), basis, [(-k,) for k in inside], beyond)

    def _check_constant(self, operator: Operator) -> None:
        origin = self.space.origin
        for equation, row in zip(operator.equations, operator.rows, strict=True):
            for probe, terms in row.items():
                if origin in terms and (any(probe.power or ()) or self.varies(terms[origin])):
                    raise UnsupportedError(
                        f"{equation.label}: on a periodic phase L_0 needs constant coefficients, "
                        "or its modes are not finite Fourier sums; multiply the varying term by a "
                        "[small] parameter"
                    )
