"""A window: finitely many columns B across the section, and a matrix T, with  L_0 B = B T.

The slow modes are sought in a window, where L_0 is the matrix T. So each kind of cross-section
has only to find one, and all kinds are then split by the same linear algebra.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from multinom import Elimination, Matrix, Rational, Table
from reduction.jets import Power
from reduction.sections.linear import Column, Component, Linear, Operator


class Window(NamedTuple):
    """`matrix` is L_0 on `basis`.

    A linear functional is fixed by its values on `domain`. The means against `powers` tell the
    basis apart. `beyond` holds L_0 on other invariant subspaces, of fast modes only.
    """

    basis: list[Column]
    matrix: Matrix[Rational]
    domain: list[Column]
    powers: list[Power]
    beyond: list[Matrix[Rational]]


class Image(NamedTuple):
    """L_0 of a column: its coordinates `inside` a basis, and what is left `outside`."""

    inside: dict[int, Rational]
    outside: dict[Component, Rational]


def _images(operator: Operator, basis: list[Column]) -> list[Image]:
    span = Elimination(operator.section.field)
    for j, column in enumerate(basis):
        span.add(j, operator.components(column))
    return [Image(*span.solve(operator.image(column))) for column in basis]


def restricted(operator: Operator, basis: list[Column]) -> Matrix[Rational]:
    """L_0 on an invariant subspace."""
    images, size = _images(operator, basis), len(basis)
    return Matrix.build(operator.section.field, size, size, lambda i, j: images[j].inside.get(i, 0))


def kernel(
    linear: Linear, basis: list[Column], images: Sequence[Mapping[Component, Rational]]
) -> list[Column]:
    """The combinations of `basis` whose `images` cancel."""
    field = linear.section.field
    system = Elimination(field)
    for j, image in enumerate(images):
        system.add(j, image)
    fields = range(len(linear.fields))
    return [
        [field.dot((c, basis[j][i]) for j, c in v.items()) for i in fields] for v in system.kernel
    ]


def largest_invariant(operator: Operator, basis: list[Column]) -> list[Column]:
    """The largest part of a subspace that L_0 keeps within itself."""
    while any(outside := [image.outside for image in _images(operator, basis)]):
        basis = kernel(operator, basis, outside)
    return basis


def elementary_forms(linear: Linear, window: Window) -> list[Table]:
    """The fields, or their means against the lowest basis functions."""
    section = linear.section
    forms = [
        Table.variable(section.field, section.space.jet(name)) * section.basis(power)
        for power in window.powers
        for name in linear.fields
    ]
    return list(map(section.table_mean, forms)) if section.symbols else forms


def combined(forms: list[Table], weights: Matrix[Rational]) -> list[Table]:
    """One combination of `forms` for each row of `weights`."""
    return [Table.sum(weights.parent, map(Table.__mul__, forms, row)) for row in weights]


def functionals(linear: Linear, window: Window, rows: Matrix[Rational]) -> list[Table]:
    """Linear forms that take the values `rows` on the window's basis."""
    forms = elementary_forms(linear, window)
    return combined(forms, linear.forms(forms).on(window.basis).T.solve(rows.T).T)
