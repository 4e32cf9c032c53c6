"""The certificate: a finished model, substituted back into the equations as they were typed.

It starts from the model's printed tables and walks the system's trees. With the derivation it
shares only those trees, and the algebra of polynomials and of their coefficients.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

from multinom import Multinomial, Rational, Table
from reduction.accuracy.differentiation import graded_ring
from reduction.accuracy.substituted import Substituted, packed, with_small
from reduction.closures.base import Result, Tables
from reduction.coefficients.symbols import OutsideField
from reduction.errors import ModelError
from reduction.jets import PACE, conjugate_name, degree_of, order_of, without, without_small
from reduction.modes.chosen import conjugate_form
from reduction.modes.theory import Modes
from reduction.problem.problem import Problem
from reduction.reading.tree import Place, Row
from reduction.typeset.decimals import latex_style, text_style
from reduction.typeset.encoding import printable
from reduction.typeset.style import Display

_LOOK_AHEAD = 2
"""How many orders and degrees past the model's are searched. Symmetry can empty the first."""

_AS_TYPED = "as typed: "

Leftovers = Callable[[Result], dict[str, Multinomial]]
"""Gives what a result leaves of each equation and definition."""

Sieve = Callable[[Leftovers], dict[str, Multinomial]]
"""Gives what one result leaves that counts. It may try other results to tell."""


@dataclass(frozen=True)
class Residual:
    """What is left of the microscale equations by a model.

    `terms` has the leading terms of each equation's right side less its left, then of each boundary
    condition and each amplitude's definition. `grades` lists their (order, degree); it is empty
    if nothing is left up to two orders and degrees past the model's. `vanishes` is the verdict
    that nothing is left within the model's own order and degree.

    A model with `digits` leaves a little there, and `size` is the largest share of a term that is
    left. The residual then `vanishes` if rounding to those digits explains it.
    """

    problem: Problem = field(repr=False)
    terms: Mapping[str, Table]
    grades: tuple[tuple[int, int], ...]
    vanishes: bool
    size: float | None = None
    digits: int | None = None
    scope: str = field(default="", repr=False)

    def _display(self) -> Display:
        verdict = "vanishes" if self.vanishes else "DOES NOT vanish"
        grades = "; ".join(f"order {n}, degree {p}" for n, p in self.grades)
        which = ", as far as they stand above the rounding," if self.digits else ""
        leading = f"Its leading terms{which} are of {grades}:"
        if not grades:
            leading = "None was found just beyond them."
        tables = {f"residual[{name}]": table for name, table in self.terms.items() if table}
        within = f", within its {self.digits} digits" if self.digits else ""
        if self.size is not None:
            within += f": at most {self.size:.1e} of any term is left{self.scope}"
        sentence = f"The residual {verdict} to the model's order and degree{within}."
        return Display(f"{sentence} {leading}", tables)

    @property
    def divisors(self) -> list[Rational]:
        """The factors that the printed terms divide by."""
        return self.problem.divisors_in(self.terms.values())

    def __str__(self) -> str:
        return printable(text_style(self.problem, self.digits).passage([self._display()]))

    def to_latex(self) -> str:
        """The printed form, as LaTeX for amsmath."""
        return latex_style(self.problem, self.digits).passage([self._display()])


def _substituted(modes: Modes, result: Result, limit: tuple[int, ...]) -> Substituted:
    problem = modes.problem
    ring = graded_ring(problem, modes.names, limit[0])
    G = packed(problem, ring, result.with_conjugates(problem, result.paced_equations), limit)
    return Substituted(problem, ring, packed(problem, ring, result.paced_fields, limit), G, limit)


def _left_by_rows(value: Substituted, rows: Iterable[Row]) -> dict[str, Multinomial]:
    left, conditions = {}, 0
    for row in rows:
        found = value.at(value.evaluate(row.tree), row.place)
        if row.rate_of:
            rate = value.in_time(value.evaluate(value.problem.parsed.named[row.rate_of]))
            left[f"{row.rate_of}_t"] = found - rate
        elif row.place == Place.INSIDE:
            left[row.label] = found
        else:
            conditions += 1
            left[f"boundary {conditions}"] = found
    return left


def _left_by_amplitudes(value: Substituted, modes: Modes, forms: Tables) -> dict[str, Multinomial]:
    """Each amplitude's definition less the amplitude. An envelope is its carrier's share."""
    problem, ring = modes.problem, value.ring
    is_total = bool(problem.section.moving)
    trees = problem.parsed.named if is_total else problem.parsed.departures
    fields = {name: value.evaluate(trees[name]) for name in problem.fields}
    carriers = dict(zip(modes.names, modes.split.carriers, strict=False))
    left = {}
    for name, form in forms.items():
        found = value.form(form, fields)
        if name in carriers:
            found /= carriers[name]
            for symbol in problem.symbols.waves:
                found = found.powers(symbol).get(0, ring.zero)
        if is_total:
            found = problem.base.measured(found)
        jet = problem.space.jet(name)
        own = ring.gen(jet) if problem.base.is_variable(jet) else problem.field(name)
        left[f"amplitude {name}"] = found - own
    return left


def _grades(values: Iterable[Multinomial]) -> set[tuple[int, int]]:
    return {(order, degree) for value in values for order, degree, _ in value.parts()}


def _is_left(result: Result, values: Iterable[Multinomial]) -> bool:
    """Whether anything is left within a result's own order and degree."""
    return any(result.holds(*grade) for grade in _grades(values))


def _left(modes: Modes, limit: tuple[int, ...], result: Result) -> dict[str, Multinomial]:
    """What is left of the equations and of the definitions, with some that say the same again.

    A conjugate's definition mirrors its amplitude's, and a row as typed the one that was solved for
    its time derivative.
    """
    problem, forms, value = modes.problem, result.amplitudes, _substituted(modes, result, limit)
    mirrored = {conjugate_name(n): conjugate_form(problem, forms[n]) for n in result.conjugates}
    left = _left_by_rows(value, problem.rows) | _left_by_amplitudes(
        value, modes, {**forms, **mirrored}
    )
    if problem.rows is not problem.parsed.rows:
        typed = _left_by_rows(value, problem.parsed.rows)
        left |= {f"{_AS_TYPED}{label}": found for label, found in typed.items()}
    return left


def _listed(result: Result, left: Mapping[str, Multinomial]) -> dict[str, Multinomial]:
    """The rows that are printed. A conjugate's definition is among them only if it fails."""
    mirrored = {f"amplitude {conjugate_name(name)}" for name in result.conjugates}
    return {
        name: value
        for name, value in left.items()
        if not name.startswith(_AS_TYPED) and (name not in mirrored or _is_left(result, [value]))
    }


def _leading(grades: set[tuple[int, int]]) -> list[tuple[int, int]]:
    return sorted(
        (n, p) for n, p in grades if not any(k <= n and q <= p for k, q in grades - {(n, p)})
    )


def _early_limits(problem: Problem, result: Result) -> Iterator[tuple[int, int]]:
    """Low limits at which a result that was edited may fail, when its own would take for ever.

    Wrong terms of the first grade make the series for a step in time endless. And the order or the
    degree that a result claims may lie far beyond its terms.
    """
    least = problem.base.amplitude_degree
    if problem.clock.operator(1).shift:
        yield 0, least
    tables = (*result.paced_equations.values(), *result.paced_fields.values())
    monomials = [m for table in tables for m in with_small(table, problem.small)]
    order = max(map(order_of, monomials), default=0) + _LOOK_AHEAD
    degree = max(map(degree_of, monomials), default=least) + _LOOK_AHEAD
    if order < result.order or degree < (result.degree or 0):
        yield min(order, result.order), min(degree, result.degree or degree)


def _evaluated(modes: Modes, result: Result, sieve: Sieve) -> dict[str, Multinomial]:
    """What is left at the first limit that shows the leading terms."""
    problem, order, degree = modes.problem, result.order, result.degree
    for early in _early_limits(problem, result):
        left = sieve(partial(_left, modes, early))
        if _is_left(result, _listed(result, left).values()):
            return left
    for ahead in range(1, _LOOK_AHEAD + 1):
        limit = (order + ahead,) if degree is None else (order + ahead, degree + _LOOK_AHEAD)
        left = sieve(partial(_left, modes, limit))
        leading = _leading(_grades(_listed(result, left).values()))
        least = problem.base.amplitude_degree
        if not problem.has_order or any(n > order or p == least for n, p in leading):
            break
    return left


def residual(modes: Modes, result: Result, sieve: Sieve | None = None) -> Residual:
    """What a result leaves of a problem's equations."""
    try:
        left = _evaluated(modes, result, sieve or (lambda leftovers: leftovers(result)))
    except (OutsideField, ZeroDivisionError) as error:
        raise ModelError(
            f"the result's fields do not start from a steady state of its system: {error}"
        ) from None
    listed = _listed(result, left)
    leading = _leading(_grades(listed.values()))

    def front(value: Multinomial) -> Table:
        parts = (part for grade, part in value.parts().items() if grade[:2] in leading)
        return without(PACE, without_small(value.ring.sum(parts).table()))

    terms = {name: front(value) for name, value in listed.items()}
    return Residual(modes.problem, terms, tuple(leading), not _is_left(result, left.values()))
