"""No cross-section: finitely many fields, so one window holds every mode."""

from __future__ import annotations

from reduction.reading.definition import Definition
from reduction.sections.base import Section
from reduction.sections.linear import Linear, Operator
from reduction.sections.window import Window, restricted
from reduction.spectrum import Values


class Finite(Section):
    """The one basis function is 1."""

    @staticmethod
    def claims(definition: Definition) -> bool:
        return not definition.cross_section

    def window(self, operator: Operator, amplitudes: Linear, values: Values) -> Window:
        basis = operator.units([self.constant])
        return Window(basis, restricted(operator, basis), basis, [self.constant], [])
