"""A model's trees over their coefficient field, ready to be expanded to any order and degree."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

from multinom import Field, Rational, Table
from reduction.clocks.harmonics import TimeHarmonics
from reduction.coefficients.functions import Chain, Functions
from reduction.coefficients.symbols import OutsideField, Symbols, looking_ahead, resolve, shown
from reduction.coefficients.vanishing import complaint
from reduction.errors import ModelError, NotSteady, SlowPDEError, UnsupportedError
from reduction.jets import Jet, Space, degree_of, is_linear, jets_of, order_of, without_small
from reduction.problem import time_terms
from reduction.problem.base_state import BaseState, Equilibrium
from reduction.problem.expansion import Context, Cut, Expander, NeedsDegree, at_base
from reduction.problem.lookahead import function_steps
from reduction.problem.samples import sample_values
from reduction.reading.parsed import Parsed
from reduction.reading.tokens import Spot
from reduction.reading.tree import Counts, Node, Row, number, product, total
from reduction.sections.invariant import check_independent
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


def seed(parsed: Parsed, *more: str) -> Symbols:
    """The parameters, the symbols of the section and of the functions, and `more`."""
    model = parsed.definition
    unit = "sqrt(-1)" if "I" in (*model.declared, *model.slow) else "I"
    formulas = (model.signatures[name] for name in model.signatures.keys() & model.settings.keys())
    used = {argument for arguments in formulas for argument in arguments}
    coordinates = [name for name in (*model.space, "t") if name in used - set(model.unknowns)]
    across = kind_of(model).names(model, unit)
    names = [*model.free, *across, *more, *coordinates, *Functions(model).calls]
    return Symbols.of(Field(names, unit), sample_values(parsed))


def plain_context(parsed: Parsed, symbols: Symbols, base: Mapping[str, Rational]) -> Context:
    """For what is read before the section exists, such as its own ends. It has no means."""
    model = parsed.definition
    calculus = kind_of(model).plain_calculus(model, symbols.field)
    return Context(calculus, symbols, Functions(model), model.uniform, base)


def pose(parsed: Parsed) -> Problem:
    """The problem about the model's [equilibrium]."""
    base = Equilibrium(parsed.stated)
    return resolve(partial(verified_problem, parsed, base=base), seed(parsed))


class Problem:
    """The equations, with their cross-section, about a `base` state.

    If the system `is_explicit`, it is u_t = Σ L_k ∂^k u + f[u], (6), and `rows` are the right-hand
    sides and then the boundary conditions. `constants` holds the value of each of their fixed
    nodes. Build one inside `resolve`, which widens its field as far as it needs.
    """

    def __init__(self, parsed: Parsed, symbols: Symbols, base: BaseState) -> None:
        self.definition = definition = parsed.definition
        self.parsed, self.symbols, self.base = parsed, symbols, base
        self.fields, self.parameters = parsed.fields, definition.free
        self.field, self.values, self.small = symbols.field, dict(symbols.values), parsed.small
        self.context = plain_context(parsed, symbols, base.values)
        self.functions = self.context.functions
        self.has_shift = "shift" in parsed.uses
        self.clock = time_terms.clock_of(parsed, self.field, self.at_base)
        self.harmonics = TimeHarmonics(self.field, symbols.waves)
        self.space = Space(definition.space, definition.across, self.clock.operator)
        self.section = kind_of(definition)(self.field, self.space, parsed, self.at_base)
        self.context = self.context._replace(section=self.section, clock=self.clock)
        self.rows = time_terms.solved_for_rates(parsed, self.section, self.at_base)
        self.constants: dict[Node, Rational] = {}
        self._expansions: dict[Cut, Expansion] = {}
        self._operators: dict[int, Operator] = {}
        self._sound_divisors: set[Rational] = set()
        self.is_polynomial = False
        self.slow = {
            name: self.amplitude(name, text)
            for name, text in definition.slow.items()
            if isinstance(text, str)
        }

    def verified(self) -> Problem:
        """The problem, once its base state is seen to be steady."""
        try:
            expansion = self.expansion(self.base.expansion_degree, 0)
            self.is_polynomial = self.base.expansion_degree is None
        except NeedsDegree:
            expansion = self.expansion(1, 0)
        if not self.is_explicit:
            check_independent(self.operator(0))
        for row, table in zip(self.rows, expansion.rows, strict=True):
            if value := self.section.at(table.coefficient(), row.place):
                if self.harmonics.oscillates(value):
                    raise ModelError(
                        f"{row.label}: a periodic forcing needs a [small] factor, and the normal "
                        "closure"
                    )
                what = "the boundary condition" if row.place in self.section.ends else "this"
                if row.rate_of:
                    what = "the right-hand side"
                raise NotSteady(
                    f"{row.label}: {what} does not vanish at the equilibrium, where it is "
                    f"{shown(value)}; give a steady state in [equilibrium]"
                )
        for name in self.definition.settings.keys() & set(self.definition.parameters):
            if self.section.varies(self.setting(name)):
                raise ModelError(f"set {name}: a parameter cannot vary across the section")
        self.divisors(list(self.base.values.values()))
        _ = self.equilibrium, self.chain
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return verified_problem, (self.parsed, self.symbols, self.base)

    def at_base(self, node: Node) -> Rational:
        """The value of a tree at the base state, with no small parameter."""
        return at_base(self.context, node)

    def fixed(self, node: Node) -> Rational:
        """The value of a fixed node."""
        if node not in self.constants:
            self.constants[node] = self.at_base(node)
        return self.constants[node]

    def constant(self, text: str, where: str) -> Rational:
        """The value of an expression in numbers and parameters that are not small."""
        node = self.parsed.parse(text, where)
        if node.fixed:
            value = self._in_frozen_field(node)
            if not self.section.varies(value):
                return value
        raise Spot(where, text, 0).error("this must be a constant, with no small parameter")

    def coefficient(self, text: str) -> Rational:
        """The value of an expression such as a result's coefficient."""
        spot = Spot("coefficient", text, 0)
        own = set(self.symbols.seed.parameters) - set(self.parameters) - set(self.section.symbols)
        names = {name: Node("parameter", spot, data=name) for name in own}
        node = self.parsed.parse(text, "coefficient", names)
        if node.has_field:
            raise spot.error("this must be a constant, but it holds a field")
        return self._at_equilibrium(node)

    def _in_frozen_field(self, node: Node) -> Rational:
        """The value of a tree. One that has no value in any field is refused for that reason."""
        try:
            return self.at_base(node)
        except OutsideField:
            if node.fixed and node.uses.isdisjoint(("across", "mean")):
                resolve(
                    lambda wider: at_base(plain_context(self.parsed, wider, {}), node), self.symbols
                )
            raise

    def _at_equilibrium(self, node: Node) -> Rational:
        if "small" not in node.uses:
            return self._in_frozen_field(node)
        try:
            return without_small(Expander(self.context).expand(node)).coefficient()
        except NeedsDegree:
            raise node.spot.error("this must be a polynomial in the small parameters") from None

    def setting(self, name: str) -> Rational:
        """The value that was substituted for a parameter, or a field's base state."""
        return self._at_equilibrium(self.parsed.named[name])

    @cached_property
    def equilibrium(self) -> dict[str, Rational]:
        """The state that fields and amplitudes depart from, where one is given."""
        return {name: self.setting(name) for name in self.base.stated}

    @cached_property
    def chain(self) -> Chain:
        """The chain rule at the base state."""
        taken = {u for name in self.functions.signatures for u in self.functions.fields(name)}
        base = {name: self.at_base(self.parsed.named[name]) for name in sorted(taken)}
        return Chain(self.symbols, self.functions, base)

    def expansion(self, degree: int | None, order: int, total: bool = True) -> Expansion:
        """The rows to `degree`. `order` matters only with shifts: see `Cut`."""
        cut = Cut(degree, order, total) if self.has_shift else Cut(degree)
        if cut not in self._expansions:
            expander = Expander(self.context, cut)
            with looking_ahead(self.symbols, function_steps(self.context, self.rows)):
                rows = tuple(expander.expand(row.tree, row.place) for row in self.rows)
            rows = tuple(map(self.base.without_rounding, rows))
            self.constants |= {n: v.coefficient() for n, v in expander.values.items() if n.fixed}
            self._expansions[cut] = Expansion(rows, expander.truncation.has_dropped)
        return self._expansions[cut]

    def operator(self, order: int) -> Operator:
        """The linear part of the rows, with every L_k up to `order`."""
        order = order if self.has_shift else 0
        if order not in self._operators:
            whole = self.is_polynomial and (not self.has_shift or self.is_linear)
            tables = self.expansion(None if whole else 1, order).linear
            if self.symbols.defined:
                self._refuse_hidden_zeros(tables)
            if self.symbols.waves:
                self._refuse_periodic_coefficients(tables)
            self._operators[order] = time_terms.first_order(
                self.section, self.parsed, self.rows, tables, self.slow.values(), self.clock
            )
        return self._operators[order]

    def verify_operator(self, operator: Operator) -> None:
        """Refuse an L_0 that does not fit the section, or that these symbols cannot solve with."""
        if self.symbols.basis.symbols:
            self.section.count_conditions(operator)
        else:
            self.section.verify(operator)
            self.section.verify_exact(operator)

    def _refuse_hidden_zeros(self, linear: list[Table]) -> None:
        """The modes depend on which entries of L_0 are zero, so each must look what it is."""
        for row, table in zip(self.rows, linear, strict=True):
            for monomial, value in table.items():
                if not order_of(monomial) and complaint(self.symbols, value):
                    raise self._hidden_zero(
                        value, [row], "L_0 has an entry that only looks nonzero"
                    )

    def _hidden_zero(self, value: Rational, rows: Sequence[Row], effect: str) -> SlowPDEError:
        """The error for a value that is zero in disguise, at the sum that it was typed as."""
        sums = [node for row in rows for node in row.tree.walk() if node.operation == "sum"]
        for node in reversed(sums):
            typed = self.constants.get(node)
            if not typed or not typed.parameters <= value.parameters:
                continue
            if reason := complaint(self.symbols, typed):
                return node.spot.error(f"{effect}: {reason}")
        where = f"{rows[0].label}: " if len(rows) == 1 else ""
        return ModelError(f"{where}{effect}: {complaint(self.symbols, value)}")

    def _refuse_periodic_coefficients(self, linear: list[Table]) -> None:
        for row, table in zip(self.rows, linear, strict=True):
            at_rest = (c for monomial, c in table.items() if not order_of(monomial))
            if any(map(self.harmonics.oscillates, at_rest)):
                raise UnsupportedError(
                    f"{row.label}: a coefficient that is periodic in t needs a [small] factor, "
                    "unless its term is nonlinear or has a derivative in space; either way it "
                    "needs the normal closure"
                )

    @cached_property
    def is_explicit(self) -> bool:
        """Whether the system has the form (6), and no amplitude holds a time derivative."""
        timed = any(jet.time for jet in jets_of(*self.slow.values()))
        return time_terms.is_explicit(self.rows, self.fields) and not timed

    @cached_property
    def varies_slowly(self) -> bool:
        """Whether some function depends on a direction or on time."""
        signatures = self.definition.signatures.values()
        return any(a not in self.fields for arguments in signatures for a in arguments)

    @property
    def has_constant_coefficients(self) -> bool:
        """Whether no coefficient depends on an amplitude, on a direction or slowly on time."""
        return not self.base.amplitudes and not self.varies_slowly

    @property
    def has_order(self) -> bool:
        """Whether a term can hold a derivative that counts towards the order."""
        return bool(self.space.names) or self.varies_slowly

    @property
    def picks_by_rate(self) -> bool:
        """Whether [slow] gives some mode by its rate, and not as a linear form."""
        return len(self.slow) < len(self.definition.slow)

    @property
    def is_linear(self) -> bool:
        """Whether there is no nonlinear term at any order."""
        if self.has_shift or not self.is_polynomial:
            return not any(row.tree.nonlinear for row in self.rows) and not self.section.moving
        return not any(self.expansion(None, 0).nonlinear)

    @property
    def is_finite(self) -> bool:
        """Whether there are finitely many modes and finitely many L_k."""
        return self.section.is_finite and not self.has_shift

    def conjugate(self, value: Rational) -> Rational:
        """The complex conjugate of a coefficient, in which each phase turns the other way."""
        phases = value.parameters & {*self.section.phases, *self.symbols.waves}
        return value.conjugate().substitute({name: 1 / self.field(name) for name in phases})

    @cached_property
    def is_real(self) -> bool:
        """Whether the equations, as typed, keep real fields real."""
        nodes = (node for row in self.rows for node in row.tree.walk() if not node.fixed)
        constants = {a for node in nodes for a in node.arguments if a.fixed}
        return all(self.conjugate(value) == value for value in map(self.fixed, constants))

    def divisors(self, values: list[Rational]) -> list[Rational]:
        """The factors that `values` divide by, and that can be zero. None may always be so."""
        poles = self.field.poles(values)
        for pole in poles:
            if self.symbols.defined and pole not in self._sound_divisors:
                if complaint(self.symbols, pole):
                    raise self._hidden_zero(pole, self.rows, "the reduction divides by zero")
                self._sound_divisors.add(pole)
        return [p for p in poles if not self.section.varies(p) and self.symbols.may_vanish(p)]

    def divisors_in(self, tables: Iterable[Table]) -> list[Rational]:
        """The factors that the coefficients of some tables divide by, and that can be zero."""
        return self.divisors([c for table in tables for c in table.values()])

    def amplitude(self, name: str, text: str) -> Table:
        """An amplitude as a linear form in the fields, or in their departures from equilibrium."""
        node, spot = self.parsed.parse(text, f"[slow] {name}"), Spot(f"[slow] {name}", text, 0)
        try:
            plain = self.context._replace(base={}, follows_ends=False)
            table = Expander(plain).expand(node)
        except NeedsDegree:
            table = Table(self.field)
        if self.definition.equilibrium:
            table = table.select(lambda monomial: any(v.order >= 0 for v, _ in monomial))
        if not table or not all(is_linear(m) and not order_of(m) for m in table):
            raise spot.error(
                "an amplitude must be a nonzero linear combination of the fields, without "
                "derivatives in space or small parameters"
            )
        if not self.section.is_amplitude(table, self.definition.uniform):
            raise spot.error(
                "with a cross-section, an amplitude is a mean, such as mean(c), or a field that is "
                "listed in `uniform`"
            )
        return table

    def amplitude_tree(self, form: Table) -> Node:
        """A linear form as a tree. Between moving ends, it acts on the whole of each field."""
        spot = Spot("[slow]", "", 0)
        fields = self.parsed.named if self.section.moving else self.parsed.departures
        constant = partial(number, spot)

        def read(jet: Jet) -> Node:
            node = Node("diff", spot, fields[jet.name], data=Counts(jet.counts, jet.across))
            derivatives, shift = self.clock.operator(jet.time)
            if shift:
                node = Node("step", spot, node, constant(shift))
            return Node("rate", spot, node, data=derivatives) if derivatives else node

        def term(atom: Any) -> Node:
            if isinstance(atom, Jet):
                return read(atom)
            weight = constant(self.section.basis(atom.power))
            return Node("mean", spot, product(spot, weight, read(atom.inner[0][0])), data=atom.part)

        return total(spot, *(product(spot, constant(c), term(a)) for ((a, _),), c in form.items()))

    def linearised(self, form: Table) -> Table:
        """How an amplitude changes with the fields, which includes the motion of the ends."""
        if not self.section.moving:
            return form
        return Expander(self.context, Cut(1, 0)).expand(self.amplitude_tree(form)).select(is_linear)


def verified_problem(parsed: Parsed, symbols: Symbols, base: BaseState) -> Problem:
    """The problem in one field, once its base state is seen to be steady."""
    return Problem(parsed, symbols, base).verified()
