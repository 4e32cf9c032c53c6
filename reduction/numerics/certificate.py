"""Exact tests of the subspace closure, whose residual is ρ and so does not vanish."""

from __future__ import annotations

from dataclasses import replace

from multinom import Table
from multinom.table import Monomial
from reduction.accuracy.residual import residual
from reduction.accuracy.substituted import Substituted, packed, with_small
from reduction.derived import Derived
from reduction.graded.jetring import JetRing
from reduction.jets import is_linear, order_of

_JETS = 30
"""The most derivatives of each amplitude that the nonlinear terms are walked with."""


def linear_terms_hold(model: Derived) -> bool:
    """Whether the linear terms leave no residual."""
    symbolic, _ = model.with_symbolic_small()
    return residual(symbolic.modes, replace(symbolic, degree=1)).vanishes


def nonlinear_terms_hold(model: Derived) -> bool | None:
    """Whether the other terms are Z f[ū] of (44); None if there can be none.

    Up to a total order, they come from the trees as typed at the model's own fields, as a residual
    does. Beyond it, and where a value hides a term's degree, they come from a new derivation.
    """
    problem = model.problem
    if problem.is_linear:
        return None
    if model.pipeline.derive(model.choices).equations != model.equations:
        return False
    model, _ = model.with_symbolic_small()
    problem = model.problem
    degree = model.degree or problem.expansion(None, model.order, total=False).degree
    orders = range(model.order * degree + 1)
    order = max(n for n in orders if problem.space.count(n) <= _JETS and n * degree <= 2 * _JETS)
    jets, limit = JetRing(problem, model.modes.names, order), (order, degree)
    H = packed(jets, model.fields, limit)
    rows = Substituted(jets, H, {}, limit)
    rates = {row.rate_of: rows.evaluate(row.tree) for row in problem.rows if row.rate_of}
    projected = Substituted(jets, rates, {}, limit)

    def is_compared(monomial: Monomial) -> bool:
        is_kept = all(atom.order <= model.order for atom, _ in monomial)
        return is_kept and order_of(monomial) <= order and not is_linear(monomial)

    def found(form: Table) -> Table:
        return projected.evaluate(problem.amplitude_tree(form)).table().select(is_compared)

    return all(
        found(form) == with_small(model.equations[name], problem.small).select(is_compared)
        for name, form in model.amplitudes.items()
    )
