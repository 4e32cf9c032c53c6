"""No cross-section: finitely many fields, so one window holds every mode."""

from __future__ import annotations

from reduction.reading.definition import Definition
from reduction.sections.base import Section


class Finite(Section):
    """The one basis function is 1."""

    @staticmethod
    def claims(definition: Definition) -> bool:
        return not definition.cross_section
