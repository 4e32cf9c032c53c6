"""Results as SymPy equations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from multinom import Table
from reduction.errors import require
from reduction.jets import Jet

if TYPE_CHECKING:
    from reduction.model import Model


def to_sympy(model: Model, fields: bool) -> list[Any]:
    """Equations in plain symbols, with each amplitude a function of the directions and then t."""
    sympy = require("sympy", "to_sympy")
    compiled = model.system._compiled
    space = [sympy.Symbol(name) for name in model.space]
    time = sympy.Dummy("t") if "t" in model.parameters else sympy.Symbol("t")
    across = [sympy.Symbol(compiled.space.across)] if compiled.space.across else []
    periodic = "periodic" in model.system._definition.cross_section
    wave = (
        {sympy.Symbol(compiled.section.symbol): sympy.exp(sympy.I * across[0])} if periodic else {}
    )

    def derivative(jet: Jet) -> Any:
        function = sympy.Function(jet.name)(*space, time)
        counts = [(x, count) for x, count in zip(space, jet.counts, strict=True) if count]
        return function.diff(*counts) if counts else function

    def expression(table: Table) -> Any:
        jets = {jet: derivative(jet) for jet in table.variables()}
        terms = (
            sympy.Mul(c.to_sympy().xreplace(wave), *(jets[jet] ** e for jet, e in monomial))
            for monomial, c in table.items()
        )
        return sympy.Add(*terms)

    def field(name: str) -> Any:
        """A field that shares only its name with an amplitude needs another here."""
        itself = Table.variable(compiled.field, compiled.space.jet(name))
        clashes = not across and model.amplitudes.get(name, itself) != itself
        return sympy.Function(f"{name}_field" if clashes else name)(*space, *across, time)

    if fields:
        sides = [(field(n), t) for n, t in model.fields.items()]
    else:
        sides = [
            (sympy.Function(n)(*space, time).diff(time), t) for n, t in model.equations.items()
        ]
    return [sympy.Eq(left, expression(table), evaluate=False) for left, table in sides]
