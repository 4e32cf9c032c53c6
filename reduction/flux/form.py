"""The flux form of a result."""

from __future__ import annotations

from dataclasses import dataclass, field

from multinom import Table
from reduction.derived import Derived
from reduction.problem.problem import Problem
from reduction.typeset.encoding import printable
from reduction.typeset.text import Text


@dataclass(frozen=True)
class ConservationForm:
    """U_t = −Σ ∂_i flux[U][i] + source[U], for each amplitude U and direction i."""

    problem: Problem = field(repr=False, compare=False)
    flux: dict[str, dict[str, Table]]
    source: dict[str, Table]

    def __str__(self) -> str:
        named = {f"flux[{n} {x}]": t for n, own in self.flux.items() for x, t in own.items()}
        named |= {f"source[{name}]": table for name, table in self.source.items()}
        return printable("\n".join(Text(self.problem).equations(named)))


def conservation_form(model: Derived) -> ConservationForm:
    """Moves the linear terms with constant coefficients into the flux."""
    problem, space = model.problem, model.problem.space
    flux = {name: dict.fromkeys(space.names, Table(problem.field)) for name in model.equations}
    source = dict(model.equations)
    for name, table in () if problem.family or problem.varies_slowly else model.equations.items():
        for monomial, value in table.items():
            if len(monomial) == 1 and monomial[0][1] == 1 and (jet := monomial[0][0]).order:
                lower, unit = space.step_down(jet.counts)
                term = Table.variable(problem.field, space.jet(jet.name, lower)) * value
                flux[name][space.names[unit.index(1)]] -= term
                source[name] -= space.derivative(term, unit)
    return ConservationForm(problem, flux, source)
