"""The subspace closure, (44): U_t = Σ A_n ∂^n U + Z f[ū]."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import comb, prod

from multinom import Table
from multinom.table import Monomial
from reduction import limits
from reduction.closures.base import DEFAULT_DEGREE, Closure, Result
from reduction.closures.choices import Choices
from reduction.closures.linear import linear_part, unread_fields
from reduction.closures.manifold import ManifoldClosure, refuse_forcing
from reduction.jets import Index, degree_of, jets_in, order_of
from reduction.modes.refusal import WrongClosure
from reduction.modes.theory import Modes
from reduction.progress import steps


class SubspaceClosure(Closure):
    """`order` caps the derivatives of each factor."""

    name = "subspace"

    def __init__(self, modes: Modes) -> None:
        super().__init__(modes)
        self._linear_terms = ManifoldClosure(modes)

    @property
    def has_remainder(self) -> bool:
        return self.problem.is_explicit

    def derive(self, choices: Choices) -> Result:
        problem, order, degree = self.problem, choices.order, choices.degree
        self._check_form()
        if not problem.is_explicit:
            return replace(self._linear_terms.derive(choices), closure=self.name)
        if degree is None and not problem.is_polynomial:
            degree = DEFAULT_DEGREE
        self._check_applies(order, degree)
        return self.result(
            choices._replace(degree=degree),
            equations(self.modes, order, degree),
            unread_fields(self.modes, order),
            self.modes.centre(order).divisors,
        )

    def keeps(self, result: Result, monomial: Monomial) -> bool:
        return all(result.holds(jet.order, degree_of(monomial)) for jet, _ in monomial)

    def notes(self, result: Result) -> list[str]:
        if self.has_remainder:
            return []
        return [
            "the paper's remainder does not apply, since the equations are not in its explicit "
            "form; the error estimate is the residual"
        ]

    def _check_form(self) -> None:
        """Refuse what the paper's form (6) cannot hold, unless it is linear."""
        problem = self.problem
        refuse_forcing(problem)
        reason = None
        if problem.varies_slowly:
            reason = "functions of a direction or of time"
        elif problem.section.moving:
            reason = "an end that moves"
        elif not problem.is_explicit and not problem.is_linear:
            reason = "nonlinear equations that are not of the form u_t = ..."
        if reason:
            raise WrongClosure(f"the subspace closure does not take {reason}")

    def _check_applies(self, order: int, degree: int | None) -> None:
        """Refuse a system for which (44) is not the projected dynamics."""
        problem = self.problem
        for i, row in enumerate(problem.rows):
            if row.rate_of:
                continue
            expansion = problem.expansion(degree, order, total=False)
            if expansion.nonlinear[i] or any(map(order_of, expansion.rows[i])):
                raise WrongClosure(
                    f"{row.label}: the subspace closure needs boundary conditions that "
                    f"are linear and free of small parameters and derivatives in space"
                )
        if not self.modes.split.is_projection:
            raise WrongClosure(
                "[slow]: the amplitudes are not left eigenvectors of L_0, as the subspace closure "
                "needs",
                f"check {problem.section.advice}" if problem.section.advice else "",
            )


def projected(modes: Modes, rows: Sequence[Table]) -> dict[str, Table]:
    """Z applied to one polynomial per field."""
    by_name = dict(zip(modes.problem.fields, rows, strict=False))
    compose = modes.problem.section.compose
    amplitudes = modes.split.amplitudes
    return {name: compose(form, lambda f, _: by_name[f]) for name, form in amplitudes.items()}


def nonlinear_part(modes: Modes, order: int, degree: int | None) -> dict[str, Table]:
    """Z f[ū] for each amplitude, where ∂^p ū = Σ V_k ∂^(p+k) U over |p+k| ≤ N."""
    problem = modes.problem
    if problem.is_linear:
        return {name: Table(problem.field) for name in modes.names}
    names, vectors = modes.names, modes.centre(order).vectors

    @cache
    def slaved(field: str, p: Index) -> Table:
        return vectors.form(modes.problem.fields.index(field), names, p)

    def size(monomial: Monomial) -> int:
        counts = Counter(jets_in(monomial))
        return prod(comb(len(slaved(j.name, j.counts)) + e - 1, e) for j, e in counts.items())

    forcing = projected(modes, problem.expansion(degree, order, total=False).nonlinear)
    terms = [(name, term) for name, table in forcing.items() for term in table.items()]
    total = sum(size(monomial) for _, (monomial, _) in terms)
    limits.enforce(total, limits.RESULT_TERMS, "the number of nonlinear terms at this order")
    found: dict[str, list[Table]] = {name: [] for name in names}
    for name, term in steps("nonlinear terms", terms):
        found[name].append(problem.section.compose(Table(problem.field, [term]), slaved, names))
    return {name: Table.sum(problem.field, tables) for name, tables in found.items()}


def equations(modes: Modes, order: int, degree: int | None) -> dict[str, Table]:
    """The right-hand sides of (44), without ρ."""
    nonlinear = nonlinear_part(modes, order, degree)
    return {name: table + nonlinear[name] for name, table in linear_part(modes, order).items()}
