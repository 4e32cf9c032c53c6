"""A finite-dimensional invariant subspace of L_0 that holds the slow modes.

For a finite system it is everything. For a periodic phase it is a few harmonics, and for an
interval it is the polynomials that L_0 keeps polynomial and within the boundary conditions. On it
L_0 is a matrix, so all three kinds of cross-section are split by the same linear algebra.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from multinom import Elimination, Field, Matrix, Rational
from reduction.errors import ModelError, SpectrumError, UnsupportedError
from reduction.modes.linear import Column, Linear, coordinates, unit_column
from reduction.modes.spectrum import centre_projector
from reduction.system.section import Interval, Periodic

HARMONICS = 12
"""The harmonics |k| up to this are searched for centre modes and tested for decay."""
MODE_DEGREE = 10
"""The highest degree of a slow mode on an interval."""


class Window(NamedTuple):
    """`matrix` is L_0 on `basis`.

    A linear functional is fixed by its values on `domain`. The means against `powers` tell the
    basis apart. `beyond` holds L_0 on other invariant subspaces, of fast modes only.
    """

    basis: list[Column]
    matrix: Matrix[Rational]
    domain: list[Column]
    powers: list[int]
    beyond: list[Matrix[Rational]]


def window(linear: Linear, slow: Linear) -> Window:
    """The window for the operator `linear` and the amplitudes `slow`."""
    compiled = linear.compiled
    named = {probe.power or 0 for row in slow.rows for probe in row}
    if isinstance(compiled.section, Periodic):
        return _harmonics(linear, {-power for power in named})
    if isinstance(compiled.section, Interval):
        _check_condition_count(linear, compiled.section)
        return _polynomials(linear, max([0, *named]) + max(compiled.section.weight))
    basis = _units(linear, [0])
    return Window(basis, _restricted(linear, basis), basis, [0], [])


def _units(linear: Linear, powers: Sequence[int]) -> list[Column]:
    fields = range(len(linear.compiled.fields))
    return [unit_column(linear.compiled, i, power) for power in powers for i in fields]


def _images(
    linear: Linear, basis: list[Column]
) -> list[tuple[dict[Any, Rational], dict[Any, Rational]]]:
    """L_0 of each column: its coordinates in `basis`, and what is left outside."""
    span = Elimination(linear.compiled.field)
    for j, column in enumerate(basis):
        span.add(j, coordinates(linear.compiled, column))
    return [span.solve(coordinates(linear.compiled, linear.at_rest(c))) for c in basis]


def _restricted(linear: Linear, basis: list[Column]) -> Matrix[Rational]:
    images, size = _images(linear, basis), len(basis)
    return Matrix.build(linear.compiled.field, size, size, lambda i, j: images[j][0].get(i, 0))


def _harmonics(linear: Linear, named: set[int]) -> Window:
    compiled = linear.compiled
    origin = compiled.space.origin
    for i, row in enumerate(linear.rows):
        for probe, terms in row.items():
            if origin in terms and (probe.power or compiled.section.varies(terms[origin])):
                raise UnsupportedError(
                    f"{compiled.label(i)}: on a periodic phase L_0 needs constant coefficients, or "
                    "its modes are not finite Fourier sums; multiply the varying term by a "
                    "[small] parameter"
                )
    inside, beyond = [], []
    for k in sorted({*range(-HARMONICS, HARMONICS + 1), *named}, key=lambda k: (abs(k), -k)):
        block = _restricted(linear, _units(linear, [k]))
        try:
            neutral = centre_projector(block, compiled.values).rank() < block.shape[0]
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
    basis = _units(linear, inside)
    return Window(basis, _restricted(linear, basis), basis, [-k for k in inside], beyond)


def _kernel(
    linear: Linear, basis: list[Column], images: Sequence[Mapping[Any, Rational]]
) -> list[Column]:
    """The combinations of `basis` whose `images` cancel."""
    field = linear.compiled.field
    system = Elimination(field)
    for j, image in enumerate(images):
        system.add(j, image)
    fields = range(len(linear.compiled.fields))
    return [
        [field.dot((c, basis[j][i]) for j, c in v.items()) for i in fields] for v in system.kernel
    ]


def _admissible(linear: Linear, degree: int) -> list[Column]:
    """The polynomials that meet the boundary conditions and are regular on an axis."""
    units = _units(linear, range(degree + 1))
    images = (coordinates(linear.compiled, linear.at_rest(column)) for column in units)
    faults = [{key: v for key, v in image.items() if key < (1, 0, 0)} for image in images]
    return _kernel(linear, units, faults)


def _check_condition_count(linear: Linear, section: Interval) -> None:
    """Too few conditions leave free solutions, which go unseen here unless they are polynomial.

    The order of L_0 across the section is the degree in ∂ of its characteristic polynomial. An end
    where its leading coefficient vanishes or another is infinite, as on an axis, needs none.
    """
    compiled, size = linear.compiled, len(linear.compiled.fields)
    field = Field([*compiled.field.parameters, "∂"], compiled.field.unit)
    widen, origin = compiled.field.substitution({}, field), compiled.space.origin
    entries = [[field.zero] * size for _ in range(size)]
    for i, row in enumerate(linear.rows[:size]):
        for probe, terms in row.items():
            if origin in terms and probe.power is None:
                entries[i][probe.field] += widen(terms[origin]) * field("∂") ** probe.across
    parts = [
        part for c in Matrix(field, entries).characteristic() for part in c.powers("∂").items()
    ]
    order = max(k for k, _ in parts)

    def is_regular(end: Rational) -> bool:
        at = field.substitution({str(section.symbol): widen(end)})
        try:
            return order in {k for k, c in parts if at(c)}
        except ZeroDivisionError:
            return False

    needed = order * sum(map(is_regular, section.ends)) // 2
    if len(compiled.sides) < needed:
        raise ModelError(
            f"[cross_section]: the equations need {needed} boundary condition(s) in left and "
            f"right, but have {len(compiled.sides)}"
        )


def _polynomials(linear: Linear, weight_degree: int) -> Window:
    basis = _admissible(linear, MODE_DEGREE)
    while any(outside := [leftover for _, leftover in _images(linear, basis)]):
        basis = _kernel(linear, basis, outside)
    section = linear.section
    terms = (c for row in linear.rows for by_index in row.values() for c in by_index.values())
    varying = max([0, *(power for c in terms for power in section.coordinates(c))])
    # A functional that differs from zero shows it on polynomials of this degree.
    domain = _admissible(linear, MODE_DEGREE + weight_degree + varying + 2 * linear.reach)
    return Window(basis, _restricted(linear, basis), domain, list(range(MODE_DEGREE + 1)), [])
