"""A linear form's means as one weight for each field, where a table has a term for each power."""

from __future__ import annotations

from multinom import Table
from reduction.jets import Mean
from reduction.sections.calculus import Calculus


def has_means(table: Table) -> bool:
    """Whether a table is a form in the fields, with a mean."""
    return any(isinstance(atom, Mean) for atom in table.variables())


def as_weights(section: Calculus, form: Table) -> Table:
    """The table whose mean is a form."""
    terms = []
    for monomial, coefficient in form.items():
        ((atom, _),) = monomial
        if isinstance(atom, Mean):
            terms.append((atom.inner, coefficient * section.basis(atom.power)))
        else:
            terms.append((monomial, coefficient))
    return Table(form.field, terms)
