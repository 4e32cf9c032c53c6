"""Results as SymPy equations."""

from __future__ import annotations

from typing import Any

from multinom import Table
from reduction.derived import Derived
from reduction.errors import require
from reduction.jets import Jet


def to_sympy(model: Derived, fields: bool) -> list[Any]:
    """Equations with each amplitude a function of the directions and then t."""
    sympy = require("sympy", "to_sympy")
    problem = model.problem
    assumed = model.problem.definition.assumptions

    def symbol(name: str) -> Any:
        return sympy.Symbol(name, **assumed.get(name, {}))

    def function(name: str) -> Any:
        return sympy.Function(name, **assumed.get(name, {}))

    space = list(map(symbol, model.problem.space.names))
    time = sympy.Dummy("t") if "t" in model.problem.parameters else symbol("t")
    across = list(map(symbol, problem.space.across))
    symbols = {sympy.Symbol(name): symbol(name) for name in problem.field.parameters}
    for name, variable in problem.section.phases.items():
        symbols[sympy.Symbol(name)] = sympy.exp(sympy.I * symbol(variable))

    def derivative(jet: Jet) -> Any:
        amplitude = function(jet.name)(*space, time)
        counts = [(x, count) for x, count in zip(space, jet.counts, strict=True) if count]
        return amplitude.diff(*counts) if counts else amplitude

    def expression(table: Table) -> Any:
        jets = {jet: derivative(jet) for jet in table.variables()}
        terms = (
            sympy.Mul(c.to_sympy().xreplace(symbols), *(jets[jet] ** e for jet, e in monomial))
            for monomial, c in table.items()
        )
        return sympy.Add(*terms)

    def field(name: str) -> Any:
        """A field that shares only its name with an amplitude needs another here."""
        itself = Table.variable(problem.field, problem.space.jet(name))
        clashes = not across and model.amplitudes.get(name, itself) != itself
        return function(f"{name}_field" if clashes else name)(*space, *across, time)

    if fields:
        sides = [(field(n), t) for n, t in model.fields.items()]
    else:
        sides = [(function(n)(*space, time).diff(time), t) for n, t in model.equations.items()]
    return [sympy.Eq(left, expression(table), evaluate=False) for left, table in sides]
