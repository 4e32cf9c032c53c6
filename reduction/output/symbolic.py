"""Results as SymPy equations."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from multinom import Rational, Table
from reduction import point
from reduction.derived import Derived
from reduction.errors import UnsupportedError, require
from reduction.jets import FunctionJet, Jet, conjugate_of
from reduction.reading.tree import Call
from reduction.typeset.legend import is_in_departures
from reduction.typeset.series import in_decimals


class Departures(list[Any]):
    """Equations whose functions are departures from `departures_from`, a value for each field."""

    def __init__(self, equations: Iterable[Any], departures_from: Mapping[str, Any]) -> None:
        super().__init__(equations)
        self.departures_from = dict(departures_from)

    @property
    def caption(self) -> str:
        """The equilibrium that the equations depart from, in words."""
        state = ", ".join(f"{name} = {value}" for name, value in self.departures_from.items())
        return f"in departures from the equilibrium {state}"

    def __repr__(self) -> str:
        return f"{super().__repr__()}  # {self.caption}"


class _Translation:
    """SymPy's objects for the names in one result."""

    def __init__(self, model: Derived) -> None:
        self.sympy = require("sympy", "to_sympy")
        self.model, self.problem = model, model.problem
        self.space = list(map(self.symbol, self.problem.space.names))
        self.time = self.sympy.Dummy("t") if "t" in self.problem.parameters else self.symbol("t")
        self._image, self._atom = cache(self._find_image), cache(self._find_atom)

    def symbol(self, name: str) -> Any:
        assumed = self.problem.definition.assumptions.get(name, {})
        return self.sympy.Symbol(self._spelling(name), **assumed)

    def _spelling(self, name: str) -> str:
        return self.problem.definition.spellings.get(name, name)

    def function(self, name: str) -> Any:
        assumed = self.problem.definition.assumptions.get(name, {})
        if name in self.model.conjugates:
            assumed = {}  # An envelope is complex, even if it is named after a real field.
        return self.sympy.Function(self._spelling(name), **assumed)

    def amplitude(self, name: str) -> Any:
        return self.function(name)(*self.space, self.time)

    def field(self, name: str) -> Any:
        """A field's function, renamed if it shares only its name with an amplitude."""
        problem = self.problem
        across = () if name in problem.definition.uniform else problem.definition.typed_across
        itself = Table.variable(problem.field, problem.space.jet(name))
        differs = self.model.amplitudes.get(name, itself) != itself
        clashes = not across and (differs or name in self.model.conjugates)
        function = self.function(f"{name}_field" if clashes else name)
        return function(*self.space, *map(self.symbol, across), self.time)

    def _call(self, call: Call) -> Any:
        """A partial derivative of an arbitrary function, at the base state."""
        sympy, base = self.sympy, point.steady_arguments(self.model)
        names = self.problem.functions.signatures[call.name]
        at = []
        for name in names:
            if name in base:
                at.append(self.coefficient(base[name]))
            else:
                at.append(self.time if name == "t" else self.symbol(name))
        if not any(call.by):
            return self.function(call.name)(*at)
        own = [sympy.Dummy(name) for name in names]
        slope = self.function(call.name)(*own).diff(*zip(own, call.by, strict=True))
        return sympy.Subs(slope, own, at).doit()

    def _find_image(self, name: str) -> Any:
        sympy, problem = self.sympy, self.problem
        if name in problem.section.phases:
            return sympy.exp(sympy.I * self._phase(problem.section.phases[name]))
        if name in problem.symbols.waves:
            return sympy.exp(sympy.I * self._unrounded(problem.symbols.waves[name]) * self.time)
        if name in problem.functions.calls:
            return self._call(problem.functions.calls[name])
        return self.amplitude(name) if name in problem.base.amplitudes else self.symbol(name)

    def _phase(self, name: str) -> Any:
        """A periodic variable, which is k·x if a wavenumber brought it in."""
        if name not in self.problem.definition.phases:
            return self.symbol(name)
        slopes = point.unrounded_wavevector(self.model, name)
        if not slopes:
            raise UnsupportedError(
                f"to_sympy cannot write the phase {name}, whose wavevector has a part that the "
                "equations never use"
            )
        return self.sympy.Add(*(self._unrounded(k) * self.symbol(x) for x, k in slopes.items()))

    def coefficient(self, value: Rational) -> Any:
        digits = self.model.digits
        return self._unrounded(
            in_decimals(self.problem.symbols.basis, value, digits) if digits else value
        )

    def _unrounded(self, value: Rational) -> Any:
        """A value in its own numbers. A frequency is rounded only once it has been multiplied."""
        symbols = self.problem.symbols
        known = symbols.defined.keys() - symbols.waves.keys()
        return value.to_sympy(
            {n: self._image(n) for n in symbols.beneath(value.parameters) - known}
        )

    def _find_atom(self, atom: Jet | FunctionJet) -> Any:
        if isinstance(atom, FunctionJet):
            return self._call(Call(atom.name, atom.by))
        own = conjugate_of(atom.name)
        found = self.amplitude(own or atom.name)
        counts = [(x, count) for x, count in zip(self.space, atom.counts, strict=True) if count]
        found = found.diff(*counts) if counts else found
        return self.sympy.conjugate(found) if own else found

    def expression(self, table: Table) -> Any:
        terms = (
            self.sympy.Mul(self.coefficient(c), *(self._atom(atom) ** e for atom, e in monomial))
            for monomial, c in table.items()
        )
        return self.sympy.Add(*terms)


def to_sympy(model: Derived, fields: bool) -> list[Any]:
    """Equations with each amplitude a function of the directions and then t."""
    into = _Translation(model)
    if fields:
        sides = [(into.field(n), t) for n, t in model.fields.items()]
    else:
        sides = [(into.amplitude(n).diff(into.time), t) for n, t in model.equations.items()]
    found = [into.sympy.Eq(left, into.expression(table), evaluate=False) for left, table in sides]
    if not is_in_departures(model.problem):
        return found
    state = {name: into.coefficient(value) for name, value in point.equilibrium(model).items()}
    departures = Departures(found, state)
    # An Eq cannot carry the fact, and other names would silently break a program's substitutions.
    warnings.warn(f"these equations are {departures.caption}", stacklevel=3)
    return departures
