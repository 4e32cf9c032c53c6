"""A model's trees over their coefficient field, ready to be expanded to any order and degree."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from multinom import Field, Rational, Table
from reduction.errors import ModelError
from reduction.jets import Jet, Space, degree_of, is_linear, order_of, without_small
from reduction.problem.expansion import Cut, Expander, NeedsDegree
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tokens import Spot
from reduction.reading.tree import Node
from reduction.sections.calculus import Calculus
from reduction.sections.kinds import kind_of
from reduction.sections.linear import Operator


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


class Problem:
    """The equations u_t = Σ L_k ∂^k u + f[u], (6), with their cross-section.

    `rows` are the right-hand sides and then the boundary conditions. `constants` holds the value of
    each of their nodes that depends on no field and no small parameter.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition, self.parsed = definition, Parsed(definition)
        self.fields, self.parameters = tuple(definition.equations), definition.free
        self.rows, self.small = self.parsed.rows, self.parsed.small
        self.has_shift = self.parsed.has_shift
        kind = kind_of(definition)
        unit = "sqrt(-1)" if "I" in (*definition.declared, *definition.slow) else "I"
        symbols = kind.names(definition, unit)
        self.field = Field([*self.parameters, *symbols], unit)
        self.space = Space(definition.space, definition.across)
        # The section's own ends and weight are read in plain polynomials, before it exists.
        self._calculus = Calculus(self.field, self.space, symbols)
        self._calculus = self.section = kind(self.field, self.space, definition, self.constant)
        self._expansions: dict[Cut, Expansion] = {}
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

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.definition,)

    def constant(self, text: str, where: str, may_vary: bool = False) -> Rational:
        """The value of an expression in numbers and parameters that are not small."""
        node = self.parsed.parse(text, where)
        value = Expander(self._calculus).expand(node).coefficient() if node.fixed else None
        if value is None or (self._calculus.varies(value) and not may_vary):
            raise Spot(where, text, 0).error("this must be a constant, with no small parameter")
        return value

    def coefficient(self, text: str) -> Rational:
        """The value of an expression such as a result's coefficient."""
        node = self.parsed.parse(text, "coefficient")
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
        return self._at_equilibrium(self.parsed.named[name])

    def number(self, text: str, where: str) -> Fraction:
        """The value of an expression that must be a real number."""
        value = self.constant(text, where)
        if not value.is_number:
            raise ModelError(f"{where}: {text[:60]} is not a real number")
        return value.as_fraction()

    def expansion(self, degree: int | None, order: int, total: bool = True) -> Expansion:
        """The rows to `degree`. `order` matters only with shifts: see `Cut`."""
        key = Cut(degree, order, total) if self.has_shift else Cut(degree)
        if key not in self._expansions:
            expander = Expander(self.section, key)
            rows = tuple(expander.expand(row.tree) for row in self.rows)
            fixed = {n: v.coefficient() for n, v in expander.values.items() if n.fixed}
            self.constants |= fixed
            self._expansions[key] = Expansion(rows, expander.truncated)
        return self._expansions[key]

    def operator(self, order: int) -> Operator:
        """The linear part of each row, with every L_k up to `order`."""
        whole = self.is_polynomial and not self.has_shift
        tables = self.expansion(None if whole else 1, order).linear
        return Operator(self.section, self.fields, tables, self.rows)

    def _check_equilibrium(self, expansion: Expansion) -> None:
        for row, table in zip(self.rows, expansion.rows, strict=True):
            if value := self.section.at(table.coefficient(), row.place):
                what = "the right-hand side" if row.rate_of else "the boundary condition"
                raise ModelError(
                    f"{row.label}: {what} does not vanish at the equilibrium, where it is "
                    f"{str(value)[:200]}; give a steady state in [equilibrium]"
                )

    @property
    def is_linear(self) -> bool:
        """Whether there is no nonlinear term at any order."""
        if self.has_shift or not self.is_polynomial:
            return not any(row.tree.nonlinear for row in self.rows)
        return not any(self.expansion(None, 0).nonlinear)

    @property
    def is_finite(self) -> bool:
        """Whether there are finitely many modes and finitely many L_k."""
        return not self.space.across and not self.has_shift

    def amplitude(self, name: str, text: str) -> Table:
        """An amplitude as a linear form in the departures from equilibrium."""
        node = self.parsed.parse(text, f"[slow] {name}")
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
