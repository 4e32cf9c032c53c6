"""Exact tests of the subspace closure, whose residual is ρ and so does not vanish."""

from __future__ import annotations

from dataclasses import replace

from multinom import Table
from multinom.table import Monomial
from reduction.accuracy.differentiation import graded_ring
from reduction.accuracy.residual import residual
from reduction.accuracy.substituted import Substituted, packed, with_small
from reduction.closures.base import Result
from reduction.jets import is_linear, order_of
from reduction.modes.theory import Modes

_JETS = 30
"""The most derivatives of each amplitude that the nonlinear terms are walked with."""


def linear_terms_hold(modes: Modes, model: Result) -> bool:
    """Whether the linear terms leave no residual."""
    return residual(modes, replace(model, degree=1)).vanishes


def nonlinear_terms_hold(modes: Modes, model: Result) -> bool:
    """Whether the other terms are Z f[ū] of (44), up to a total order."""
    found, stated = nonlinear_terms(modes, model)
    return found == stated


def nonlinear_terms(modes: Modes, model: Result) -> tuple[dict[str, Table], dict[str, Table]]:
    """Z f[ū] up to a total order, and the model's own terms that should equal it.

    The first come from the trees as typed at the model's own fields, as a residual does.
    """
    problem = modes.problem
    degree = model.degree or problem.expansion(None, model.order, total=False).degree
    orders = range(model.order * degree + 1)
    order = max(n for n in orders if problem.space.count(n) <= _JETS and n * degree <= 2 * _JETS)
    ring, limit = graded_ring(problem, modes.names, order), (order, degree)
    rows = Substituted(problem, ring, packed(problem, ring, model.fields, limit), {}, limit)
    rates = {row.rate_of: rows.evaluate(row.tree) for row in problem.rows if row.rate_of}

    def is_compared(monomial: Monomial) -> bool:
        is_kept = all(atom.order <= model.order for atom, _ in monomial)
        return is_kept and order_of(monomial) <= order and not is_linear(monomial)

    found, stated = {}, {}
    for name, form in model.amplitudes.items():
        found[name] = rows.form(form, rates).table().select(is_compared)
        stated[name] = with_small(model.equations[name], problem.small).select(is_compared)
    return found, stated
