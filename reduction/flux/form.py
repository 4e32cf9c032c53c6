"""The flux form of a result."""

from __future__ import annotations

from dataclasses import dataclass, field

from multinom import Multinomial, Rational, Ring, Table
from multinom.table import origin_of
from reduction.derived import Derived
from reduction.flux.parts import divergence
from reduction.flux.search import FluxSearch
from reduction.jets import PACE, without
from reduction.point import equilibrium, steady_arguments
from reduction.typeset.decimals import text_style
from reduction.typeset.encoding import printable
from reduction.typeset.legend import variables
from reduction.typeset.text import Text


@dataclass(frozen=True, repr=False)
class ConservationForm:
    """U_t = −Σ ∂_i flux[U][i] + source[U], for each amplitude U and direction i."""

    flux: dict[str, dict[str, Table]]
    source: dict[str, Table]
    derived: Derived = field(compare=False)

    @property
    def divisors(self) -> list[Rational]:
        """The factors that the flux divides by and the equations do not, such as n + 1 for ∫hⁿ."""
        model = self.derived
        ours = (table for own in self.flux.values() for table in own.values())
        found = model.problem.divisors_in(ours)
        if not found:
            return []
        theirs = model.problem.divisors_in(model.equations.values())
        return [factor for factor in found if factor not in theirs]

    def __repr__(self) -> str:
        model = self.derived
        style = text_style(model.problem, model.digits)
        lines = equation_lines(self, style)
        if factors := self.divisors:
            lines.append(f"The flux also assumes nonzero: {', '.join(map(style.divisor, factors))}")
        lines += variables(model.problem, equilibrium(model), steady_arguments(model), style)
        return printable("\n".join(lines))


def equation_lines(form: ConservationForm, style: Text) -> list[str]:
    """Each amplitude's equation as text, ending in the remainder if the result has one."""
    last = f"+ {style.rho}" if form.derived.has_remainder else ""
    lines = []
    for name, source in form.source.items():
        lines += style.equation(f"{name}_t", source, last, form.flux[name])
    return lines


def conservation_form(model: Derived) -> ConservationForm:
    """A flux form, which is seen to expand to the model's equations."""
    names = model.problem.space.names
    # The flux comes from the unrounded result, which a saved one that was edited no longer is.
    if not names or model.settled(lambda run: run.equations) != model.equations:
        none = {name: {x: Table(model.problem.field) for x in names} for name in model.equations}
        return ConservationForm(none, dict(model.equations), model)
    tables = model.settled(_balances)
    flux = {name: {x: tables[name, x] for x in names} for name in model.equations}
    return ConservationForm(flux, {name: tables[name, None] for name in model.equations}, model)


def _balances(model: Derived) -> dict[tuple[str, str | None], Table]:
    """For each amplitude, its source and its flux in each direction."""
    search, tables = FluxSearch(model.modes, model), {}
    for name, table in search.equations.items():
        whole = _packed(table, search.jets.ring)
        found = search.balance(name, whole)
        if whole + divergence(search.jets, found.flux) != found.source:
            raise AssertionError(f"the flux form of {name}_t does not expand to its equation")
        directions = (None, *model.problem.space.names)
        for direction, value in zip(directions, (found.source, *found.flux), strict=True):
            tables[name, direction] = without(PACE, value.table())
    return tables


def _packed(table: Table, ring: Ring) -> Multinomial:
    """A table in a ring. One that came from that ring need not be packed again."""
    origin = origin_of(table)
    if origin and all(part.ring is ring for part in origin):
        return ring.sum(origin)
    return ring(table)
