"""An invariant subspace: finitely many columns B, and a matrix T, with  L_0 B = M_0 B T.

The slow modes are sought in such a subspace, where the dynamics is the matrix T. So each kind of
cross-section has only to find one, and all kinds are then split by the same linear algebra.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from multinom import Elimination, Matrix, Rational, Table
from reduction.errors import ModelError
from reduction.jets import Power
from reduction.reading.tree import Place
from reduction.sections.linear import Column, Linear, Operator, ScalarRow


class InvariantSubspace(NamedTuple):
    """`matrix` is T, and `basis` is B.

    A linear functional is fixed by its values on `domain`. The means against `powers` tell the
    basis apart. `beyond` holds L_0 on other invariant subspaces, of fast modes only. A subspace
    that is not `complete` leaves out centre modes, because they are infinitely many.
    """

    basis: list[Column]
    matrix: Matrix[Rational]
    domain: list[Column]
    powers: list[Power]
    beyond: list[Matrix[Rational]]
    complete: bool = True


class Image(NamedTuple):
    """L_0 of a column: its coordinates `inside` M_0 of a basis, and what is left `outside`."""

    inside: dict[int, Rational]
    outside: dict[ScalarRow, Rational]


def _images(operator: Operator, basis: list[Column]) -> tuple[list[Image], Elimination]:
    span = Elimination(operator.section.field)
    for j, column in enumerate(basis):
        span.add(j, operator.mass_term(column))
    return [Image(*span.solve(operator.image(column))) for column in basis], span


def invariant(operator: Operator, basis: list[Column]) -> InvariantSubspace:
    """The largest invariant subspace within the span of `basis`."""
    images, span = _images(operator, basis)
    while any(image.outside for image in images):
        basis = kernel(operator, basis, [image.outside for image in images])
        images, span = _images(operator, basis)
    if span.kernel:
        components = (i for j in span.kernel[0] for i in basis[j])
        raise undetermined(operator, {operator.components[i].name for i in components})
    columns = (image.inside for image in images)
    matrix = Matrix.scattered(operator.section.field, columns, len(basis)).T
    return InvariantSubspace(basis, matrix, basis, [operator.section.constant], [])


def undetermined(operator: Operator, names: Iterable[str]) -> ModelError:
    """The error when the equations leave some combination of these fields free."""
    cause = f"nothing determines {' and '.join(sorted(names))} in a state that is uniform in space"
    for i, equation in enumerate(operator.equations):
        if not operator.terms_at_rest(i) and not operator.mass.terms_at_rest(i):
            return ModelError(
                f"{cause}, since {equation.label} then has no linear term; a constraint such as "
                "incompressibility needs a derivative across a [cross_section]"
            )
    if operator.section.symbols:
        cause += "; is a boundary condition missing?"
    return ModelError(cause)


def check_independent(operator: Operator) -> None:
    """Refuse equations whose linear parts repeat one another."""
    system = Elimination(operator.section.field)
    for i, equation in enumerate(operator.equations):
        terms = {
            (equation.place, is_mass, probe.field, probe.across, probe.power or (), k): c
            for is_mass, side in ((False, operator), (True, operator.mass))
            for probe, by_index in side.rows[i].items()
            for k, c in by_index.items()
        }
        if terms and equation.place == Place.INSIDE:
            system.add(i, terms)
    if system.kernel:
        labels = " and ".join(operator.equations[i].label for i in sorted(system.kernel[0]))
        raise ModelError(
            f"{labels} have dependent linear parts, so they repeat or contradict each other"
        )


def kernel(
    linear: Linear, basis: list[Column], images: Sequence[Mapping[ScalarRow, Rational]]
) -> list[Column]:
    """The combinations of `basis` whose `images` cancel."""
    field = linear.section.field
    system = Elimination(field)
    for j, image in enumerate(images):
        system.add(j, image)
    weights = Matrix.scattered(field, system.kernel, len(basis))
    return list((weights @ Matrix.scattered(field, basis, len(linear.components))).sparse)


def elementary_forms(linear: Linear, subspace: InvariantSubspace) -> list[Table]:
    """The fields, or their means against the lowest basis functions."""
    return [
        linear.reading(linear.components[i], power)
        for power in subspace.powers
        for i in linear.holders(power)
    ]


def combined(forms: list[Table], weights: Matrix[Rational]) -> list[Table]:
    """One combination of `forms` for each row of `weights`."""
    rows = weights.sparse
    return [Table.sum(weights.parent, (forms[j] * c for j, c in row.items())) for row in rows]


def functionals(linear: Linear, subspace: InvariantSubspace, rows: Matrix[Rational]) -> list[Table]:
    """Linear forms that take the values `rows` on the invariant subspace's basis."""
    forms = elementary_forms(linear, subspace)
    return combined(forms, linear.forms(forms).on(subspace.basis).T.solve(rows.T).T)
