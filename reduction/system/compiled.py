"""A definition parsed into trees and checked, ready to be expanded to any order and degree."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from multinom import Field, Rational, Table
from reduction.errors import ModelError
from reduction.jets import Jet, Space, degree_of, is_linear, order_of, without_small
from reduction.system.definition import Definition
from reduction.system.expansion import Expander, NeedsDegree
from reduction.system.names import Scope
from reduction.system.parser import parse
from reduction.system.section import Interval, Periodic, Section
from reduction.system.tokens import Spot, tokenise
from reduction.system.tree import Node


@dataclass(frozen=True)
class Expansion:
    """The right-hand sides, then the boundary conditions, as polynomials in the fields' jets."""

    rows: tuple[Table, ...]
    truncated: bool
    """Whether terms past the degree were dropped."""

    @cached_property
    def nonlinear(self) -> list[Table]:
        """f[u] of (6), with the terms in small parameters."""
        return [row.select(lambda monomial: not is_linear(monomial)) for row in self.rows]

    @cached_property
    def linear(self) -> list[Table]:
        """Σ L_k ∂^k u of (6)."""
        return [row.select(is_linear) for row in self.rows]

    @property
    def degree(self) -> int:
        """The highest degree of any term."""
        return max((degree_of(monomial) for row in self.rows for monomial in row), default=1)


def coefficient_field(definition: Definition) -> Field:
    """The field of the free parameters, with the cross-section's symbol last."""
    unit = "sqrt(-1)" if "I" in (*definition.declared, *definition.slow) else "I"
    names = [name for name in definition.parameters if name not in definition.settings]
    if across := definition.across:
        names.append(f"exp({unit}*{across})" if "periodic" in definition.cross_section else across)
    return Field(names, unit)


class Compiled:
    """The trees of a model.

    `rows` are the right-hand sides and then the boundary conditions, whose ends are in `sides`.
    `constants` holds the value of each node that depends on no field and no small parameter.
    `small` has the weights, except of a parameter set to others that are small: it has theirs.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.fields = tuple(definition.equations)
        self.field = coefficient_field(definition)
        self.space = Space(definition.space, definition.across)
        self.scope = Scope(definition)
        self.scope.check_ambiguity()
        self.small: dict[str, int] = {}
        self._bind_names()
        self.section = self._section()
        self.rows = [self.parse(t, f"[equations] {n}") for n, t in definition.equations.items()]
        self.sides: list[int] = []
        for side, key in enumerate(("left", "right")):
            for text in definition.cross_section.get(key, ()):
                self.rows.append(self.parse(text, f"[cross_section] {key}"))
                self.sides.append(side)
        self.has_shift = self.scope.has_shift
        self._expansions: dict[tuple[int | None, int | None, bool], Expansion] = {}
        self.constants: dict[Node, Rational] = {}
        self.is_polynomial = True
        try:
            self._check_equilibrium(self.expansion(None, 0))
        except NeedsDegree:
            self.is_polynomial = False
            self._check_equilibrium(self.expansion(1, 0))
        self.slow = {name: self.amplitude(name, text) for name, text in definition.slow.items()}
        for name in (*definition.settings, *definition.equilibrium):
            if self.section.varies(self.setting(name)) and name in definition.settings:
                raise ModelError(f"set {name}: a parameter cannot vary across the section")
        self.values = {n: self.number(t, f"[values] {n}") for n, t in definition.values.items()}

    def parse(self, text: str, where: str) -> Node:
        """The tree of any expression in the model's names."""
        return parse(tokenise(text, where), self.scope)

    def _bind_names(self) -> None:
        """Parse the named expressions, each after those that it mentions."""
        model, scope = self.definition, self.scope
        tables = {"[let]": model.let, "[equilibrium]": model.equilibrium, "set": model.settings}
        tokens = {
            name: tokenise(text, f"{where} {name}")
            for where, table in tables.items()
            for name, text in table.items()
        }
        graph = {name: sorted(scope.mentions(words)) for name, words in tokens.items()}
        try:
            ordered = [n for n in TopologicalSorter(graph).static_order() if n in tokens]
        except CycleError as error:
            circle = " -> ".join(error.args[1][::-1][:10])
            raise ModelError(f"these names are defined through themselves: {circle}") from None
        for name in [n for n in (*model.parameters, *self.fields) if n not in tokens] + ordered:
            spot = Spot("parameters", name, 0)
            node = parse(tokens[name], scope) if name in tokens else None
            if node and node.has_field and name not in model.let:
                raise tokens[name][0].spot.error("this must be a constant, but it holds a field")
            if name in model.equations:
                departure = Node("field", spot, data=name)
                node = Node("sum", node.spot, node, departure, data=[0, 0]) if node else departure
            node = node or Node("parameter", spot, data=name)
            if name in model.small and node.fixed:
                self.small[name] = model.small[name]
                node = Node("small", spot, node, data=model.small[name])
            scope.bound[name] = node

    def _section(self) -> Section:
        keys, plain = self.definition.cross_section, Section(self.field, self.space)
        if "interval" not in keys:
            return Periodic(self.field, self.space) if keys else plain
        self.section = plain
        ends = [self.constant(text, "[cross_section] interval") for text in keys["interval"]]
        weight = self.constant(keys["weight"], "[cross_section] weight", may_vary=True)
        if ends[0] == ends[1]:
            raise ModelError("[cross_section] interval has no length")
        return Interval(self.field, self.space, ends, weight)

    def constant(self, text: str, where: str, may_vary: bool = False) -> Rational:
        """The value of an expression in numbers and parameters that are not small."""
        node = self.parse(text, where)
        value = Expander(self.section).expand(node).coefficient() if node.fixed else None
        if value is None or (self.section.varies(value) and not may_vary):
            raise Spot(where, text, 0).error("this must be a constant, with no small parameter")
        return value

    def coefficient(self, text: str) -> Rational:
        """The value of an expression such as a result's coefficient."""
        node = self.parse(text, "coefficient")
        if node.has_field:
            raise Spot("coefficient", text, 0).error(
                "this must be a constant, but it holds a field"
            )
        return self._at_equilibrium(node)

    def _at_equilibrium(self, node: Node) -> Rational:
        try:
            return without_small(Expander(self.section).expand(node)).coefficient()
        except NeedsDegree:
            raise node.spot.error("this must be a polynomial in the small parameters") from None

    def setting(self, name: str) -> Rational:
        """The value that was substituted for a parameter, or a field's equilibrium."""
        return self._at_equilibrium(self.scope.bound[name])

    def number(self, text: str, where: str) -> Fraction:
        """The value of an expression that must be a real number."""
        value = self.constant(text, where)
        if not value.is_number:
            raise ModelError(f"{where}: {text[:60]} is not a real number")
        return value.as_fraction()

    def expansion(self, degree: int | None, order: int, total: bool = True) -> Expansion:
        """The rows to `degree`. `order` matters only with shifts: see `Expander`."""
        key = (degree, order, total) if self.has_shift else (degree, None, True)
        if key not in self._expansions:
            expander = Expander(self.section, *key)
            rows = tuple(map(expander.expand, self.rows))
            fixed = {n: v.coefficient() for n, v in expander.values.items() if n.fixed}
            self.constants |= fixed
            self._expansions[key] = Expansion(rows, expander.truncated)
        return self._expansions[key]

    def linear(self, order: int) -> list[Table]:
        """The linear part of each row, with every L_k up to `order`."""
        whole = self.is_polynomial and not self.has_shift
        return self.expansion(None if whole else 1, order).linear

    def _check_equilibrium(self, expansion: Expansion) -> None:
        for i, row in enumerate(expansion.rows):
            value, what = row.coefficient(), "the right-hand side"
            if i >= len(self.fields) and isinstance(self.section, Interval):
                value = self.section.at_end(value, self.sides[i - len(self.fields)])
                what = "the boundary condition"
            if value:
                raise ModelError(
                    f"{self.label(i)}: {what} does not vanish at the equilibrium, where it is "
                    f"{str(value)[:200]}; give a steady state in [equilibrium]"
                )

    @property
    def is_linear(self) -> bool:
        """Whether there is no nonlinear term at any order."""
        if self.has_shift or not self.is_polynomial:
            return not any(row.nonlinear for row in self.rows)
        return not any(self.expansion(None, 0).nonlinear)

    @property
    def is_finite(self) -> bool:
        """Whether there are finitely many modes and finitely many L_k."""
        return not self.space.across and not self.has_shift

    def label(self, row: int) -> str:
        """Where a row stands in the model."""
        if row < len(self.fields):
            return f"[equations] {self.fields[row]}"
        return f"[cross_section] {('left', 'right')[self.sides[row - len(self.fields)]]}"

    def amplitude(self, name: str, text: str) -> Table:
        """An amplitude as a linear form in the departures from equilibrium."""
        node = self.parse(text, f"[slow] {name}")
        spot = Spot(f"[slow] {name}", text, 0)
        try:
            table = Expander(self.section).expand(node)
        except NeedsDegree:
            table = Table(self.field)
        if self.definition.equilibrium:
            table = table.select(lambda monomial: any(v.order >= 0 for v, _ in monomial))
        if not table or not all(is_linear(m) and not order_of(m) for m in table):
            raise spot.error(
                "an amplitude must be a nonzero linear combination of the fields, without "
                "derivatives in space or small parameters"
            )
        pointwise = any(isinstance(atom, Jet) for atom in table.variables())
        if self.space.across and (pointwise or any(map(self.section.varies, table.values()))):
            raise spot.error("with a cross-section, an amplitude is a mean, such as mean(c)")
        return table
