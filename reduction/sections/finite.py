"""No cross-section: finitely many fields, so one invariant subspace holds every mode."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from multinom import Multinomial, Table
from reduction.reading.definition import Definition
from reduction.reading.tree import Place
from reduction.sections.base import Number, Section
from reduction.sections.calculus import Certifier

if TYPE_CHECKING:
    from reduction.sections.axes import Axis


class Finite(Section):
    """The one basis function is 1."""

    is_finite = True
    takes_digits = True

    @staticmethod
    def claims(definition: Definition) -> bool:
        return not definition.cross_section

    def reading(self, form: Table) -> Table:
        return form

    def is_amplitude(self, form: Table, uniform: Container[str]) -> bool:
        return True

    def certified_mean(self, value: Multinomial, certifier: Certifier) -> Multinomial:
        return value

    def axes(self, number: Number, ends: Mapping[Place, Any]) -> list[Axis]:
        return []

    def grid_axes(self, uniform: Sequence[str]) -> int:
        return 0
