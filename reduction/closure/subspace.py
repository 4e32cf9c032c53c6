"""The subspace closure, (44): U_t = Σ A_n ∂^n U + Z f[ū]."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import comb, prod

from multinom import Table
from reduction import limits, modes
from reduction.errors import UnsupportedError
from reduction.jets import Index, Jet, jets_in, order_of
from reduction.progress import steps
from reduction.system import System


def check_applies(system: System, degree: int | None, order: int) -> None:
    """Refuse a system for which (44) is not the projected dynamics."""
    compiled = system._compiled
    advice = 'use the manifold closure (--closure manifold, or closure="manifold")'
    expansion = compiled.expansion(degree, order, total=False)
    for i in range(len(system.fields), len(expansion.rows)):
        if expansion.nonlinear[i] or any(map(order_of, expansion.rows[i])):
            raise UnsupportedError(
                f"{compiled.label(i)}: the subspace closure needs boundary conditions that "
                f"are linear and free of small parameters and derivatives in space; {advice}"
            )
    if not modes.split(system).is_projection:
        advice += ", or check the weight and the boundary conditions" * bool(compiled.sides)
        raise UnsupportedError(
            "[slow]: the amplitudes are not left eigenvectors of L_0, as the subspace closure "
            f"needs; {advice}"
        )


def projected(system: System, rows: Sequence[Table]) -> dict[str, Table]:
    """Z applied to one polynomial per field."""
    by_name = dict(zip(system.fields, rows, strict=False))
    compose = system._compiled.section.compose
    amplitudes = modes.split(system).amplitudes
    return {name: compose(form, lambda f, _: by_name[f]) for name, form in amplitudes.items()}


def linear_part(system: System, order: int) -> dict[str, Table]:
    """Σ A_n ∂^n U for each amplitude."""
    names, rates = list(modes.split(system).amplitudes), modes.centre_modes(system, order).rates
    return {name: rates.form(a, names) for a, name in enumerate(names)}


def fields(system: System, order: int) -> dict[str, Table]:
    """V(∂)U for each field."""
    names, vectors = list(modes.split(system).amplitudes), modes.centre_modes(system, order).vectors
    return {name: vectors.form(i, names) for i, name in enumerate(system.fields)}


def nonlinear_part(system: System, order: int, degree: int | None) -> dict[str, Table]:
    """Z f[ū] for each amplitude, where ∂^p ū = Σ V_k ∂^(p+k) U over |p+k| ≤ N."""
    compiled = system._compiled
    names, vectors = list(modes.split(system).amplitudes), modes.centre_modes(system, order).vectors

    @cache
    def slaved(field: str, p: Index) -> Table:
        return vectors.form(system.fields.index(field), names, p)

    def size(factors: list[Jet]) -> int:
        counts = {jet: factors.count(jet) for jet in factors}
        return prod(comb(len(slaved(j.name, j.counts)) + e - 1, e) for j, e in counts.items())

    forcing = projected(system, compiled.expansion(degree, order, total=False).nonlinear)
    terms = [(name, term) for name, table in forcing.items() for term in table.items()]
    total = sum(size(list(jets_in(monomial))) for _, (monomial, _) in terms)
    limits.enforce(total, limits.RESULT_TERMS, "the number of nonlinear terms at this order")
    found: dict[str, list[Table]] = {name: [] for name in names}
    for name, term in steps("nonlinear terms", terms):
        found[name].append(compiled.section.compose(Table(compiled.field, [term]), slaved, names))
    return {name: Table.sum(compiled.field, tables) for name, tables in found.items()}


def equations(system: System, order: int, degree: int | None) -> dict[str, Table]:
    """The right-hand sides of (44), without ρ."""
    nonlinear = nonlinear_part(system, order, degree)
    return {name: table + nonlinear[name] for name, table in linear_part(system, order).items()}
