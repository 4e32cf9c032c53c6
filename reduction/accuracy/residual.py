"""The certificate: a finished model, substituted back into the equations as they were typed.

It starts from the model's printed tables and walks the system's trees, so it shares neither the
expansion, the grade bookkeeping nor the linear solves with the derivation.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from multinom import Multinomial, Rational, Table
from reduction.accuracy.substituted import Substituted, packed
from reduction.closures.base import Result
from reduction.graded.jetring import JetRing
from reduction.jets import PACE, without, without_small
from reduction.modes.theory import Modes
from reduction.problem.problem import Problem
from reduction.sections.calculus import Calculus
from reduction.typeset.encoding import printable
from reduction.typeset.latex import Latex
from reduction.typeset.style import Display
from reduction.typeset.text import Text

_LOOK_AHEAD = 2


@dataclass(frozen=True)
class Residual:
    """What is left of the microscale equations by a model.

    `terms` has the leading terms of each equation's right side less its left, then of each boundary
    condition and each amplitude's definition. `grades` lists their (order, degree); it is empty
    if nothing is left up to two orders and degrees past the model's. `vanishes` is the verdict
    that nothing is left within the model's own order and degree.
    """

    problem: Problem = field(repr=False)
    terms: Mapping[str, Table]
    grades: tuple[tuple[int, int], ...]
    vanishes: bool

    def _display(self) -> Display:
        verdict = "vanishes" if self.vanishes else "DOES NOT vanish"
        grades = "; ".join(f"order {n}, degree {p}" for n, p in self.grades)
        leading = (
            f"Its leading terms are of {grades}:" if grades else "None was found just beyond them."
        )
        tables = {f"residual[{name}]": table for name, table in self.terms.items() if table}
        return Display(f"The residual {verdict} to the model's order and degree. {leading}", tables)

    @property
    def divisors(self) -> list[Rational]:
        """The factors that the printed terms divide by."""
        return self.problem.divisors_in(self.terms.values())

    def __str__(self) -> str:
        return printable(Text(self.problem).passage([self._display()]))

    def to_latex(self) -> str:
        """The printed form, as LaTeX for amsmath."""
        return Latex(self.problem).passage([self._display()])


def _left_over(modes: Modes, result: Result, limit: tuple[int, ...]) -> dict[str, Multinomial]:
    problem = modes.problem
    jets = JetRing(problem, modes.names, limit[0])
    equations, fields = result.paced or (result.equations, result.fields)
    G = packed(jets, result.with_conjugates(problem, equations), limit)
    value = Substituted(jets, packed(jets, fields, limit), G, limit)
    left, conditions = {}, 0
    for row in problem.rows:
        found = value.at(value.evaluate(row.tree), row.place)
        if row.rate_of:
            rate = value.in_time(value.evaluate(problem.parsed.named[row.rate_of]))
            left[f"{row.rate_of}_t"] = found - rate
        elif row.place in problem.section.ends:
            left[f"boundary {(conditions := conditions + 1)}"] = found
        else:
            left[row.label] = found
    time = Calculus(problem.field, problem.space, list(problem.symbols.waves))
    carriers = dict(zip(modes.names, modes.split.carriers, strict=False))
    for name, form in result.amplitudes.items():
        found = value.evaluate(problem.amplitude_tree(form))
        if name in carriers:
            (harmonic,) = time.coordinates(carriers[name])
            found = time.coordinates(found).get(harmonic, jets.ring.zero)
        if problem.section.moving and not problem.family:
            found -= found.constant
        left[f"amplitude {name}"] = found - jets.variable(jets.space.jet(name))
    return left


def residual(modes: Modes, result: Result) -> Residual:
    """What a result leaves of a problem's equations."""
    problem, order, degree = modes.problem, result.order, result.degree
    for ahead in range(1, _LOOK_AHEAD + 1):
        limit = (order + ahead, *(() if degree is None else (degree + _LOOK_AHEAD,)))
        left = _left_over(modes, result, limit)
        grades = {(n, p) for value in left.values() for n, p, _ in value.parts()}
        leading = sorted(
            (n, p) for n, p in grades if not any(k <= n and q <= p for k, q in grades - {(n, p)})
        )
        if not problem.has_order or any(n > order or p == (not problem.family) for n, p in leading):
            break

    def front(value: Multinomial) -> Table:
        parts = (part for grade, part in value.parts().items() if grade[:2] in leading)
        return without(PACE, without_small(value.ring.sum(parts).table()))

    terms = {name: front(value) for name, value in left.items()}
    return Residual(problem, terms, tuple(leading), not any(result.holds(*g) for g in grades))
