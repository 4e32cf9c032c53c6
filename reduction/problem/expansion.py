"""Multiplying a tree out into a polynomial in jets: the form (6)-(7) that the method needs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from multinom import Field, Rational, Table
from reduction import limits
from reduction.clocks.base import Clock
from reduction.coefficients import exact
from reduction.coefficients.functions import Functions
from reduction.coefficients.symbols import Symbols, shown
from reduction.coefficients.taylor import NoSeries, arbitrary_series, function_series, power_series
from reduction.elementary import ELEMENTARY
from reduction.errors import ModelError, NotPolynomial, SlowPDEError, UnsupportedError
from reduction.jets import SMALL, Jet, Marker, derived, is_linear, renamed
from reduction.problem.ansatz import holds_unknown
from reduction.problem.budget import Budget
from reduction.problem.singular import no_series
from reduction.problem.truncation import PHASE, Truncation
from reduction.reading.arguments import moves_fields
from reduction.reading.tree import WHOLE, Interpreter, Node, Place
from reduction.sections.calculus import Calculus

_TIME = Marker(PHASE, "t")
_ARITHMETIC = frozenset({"number", "sum", "product", "power"})
_NEED_POSITIVE = ("sqrt", "log")
_BARE_PHASE = (
    "a periodic variable y can appear only in cos(k*y), sin(k*y) or exp(I*k*y), k an integer"
)
_BARE_TIME = (
    "t itself can appear only in cos(w*t), sin(w*t) or exp(I*w*t); for a forcing that varies "
    'slowly, declare functions = ["F(t)"] and use the manifold or the gradient closure'
)


class Context(NamedTuple):
    """What an expansion needs of a problem. A field missing from `base` has the base state zero."""

    section: Calculus
    symbols: Symbols
    functions: Functions
    uniform: Collection[str] = ()
    base: Mapping[str, Rational] = {}
    follows_ends: bool = True
    clock: Clock | None = None


class NeedsDegree(Exception):
    """The expression is not a polynomial, so it can be expanded only to a given degree."""


class _Placed(Exception):
    """An `error` that has its spot already, on its way out of the walk over a tree."""

    def __init__(self, error: SlowPDEError) -> None:
        self.error = error


class Cut(NamedTuple):
    """Where an expansion stops: at `degree`, if given. `order` cuts the series of shifts.

    That order caps a term's derivatives in `total`, or else those of each factor.
    """

    degree: int | None = None
    order: int | None = None
    total: bool = True


_WHOLE = Cut()
AT_BASE = Cut(0, 0)
"""Keeps only the value at the base state, with no small parameter."""


def element(field: Field, data: Any) -> Rational:
    """A node's number or parameter. A profile across the section is in a narrower field."""
    return field.embed(data) if isinstance(data, Rational) else field(data)


def _is_integer(value: Rational) -> bool:
    return value.is_number and value.as_fraction().denominator == 1


def _lone_jet(table: Table) -> Jet | None:
    """The jet that a table is, if it is no more. Most operands of derivatives and shifts are."""
    if len(table) != 1:
        return None
    ((monomial, coefficient),) = table.items()
    if len(monomial) != 1 or coefficient != table.field.one:
        return None
    ((atom, exponent),) = monomial
    return atom if exponent == 1 and isinstance(atom, Jet) else None


def _linear_shares(a: Table, b: Table) -> Iterator[Table]:
    """The two terms of the product rule, whose sum is the linear part of a × b."""
    yield a.select(is_linear) * b.coefficient()
    yield b.select(is_linear) * a.coefficient()


class _Harmonics(exact.Exact):
    """The `Arithmetic` of an argument that holds t or a phase itself. Only `wave` takes one."""

    def __init__(self, symbols: Symbols, wave: Callable[[Table], Rational], complaint: str) -> None:
        super().__init__(symbols)
        self._wave, self._complaint = wave, complaint

    def exp(self, x: Table) -> Rational:
        return self._wave(x)

    def log(self, x: Table) -> Rational:
        raise UnsupportedError(self._complaint)

    sqrt = log


class Expander(Interpreter[Table]):
    """Multiplies trees out, as far as the `cut`. Whatever varies slowly is held constant."""

    def __init__(self, context: Context, cut: Cut = _WHOLE) -> None:
        super().__init__()
        self.context, self.section, self.symbols = context, context.section, context.symbols
        self.field, self.space = self.section.field, self.section.space
        self.degree, self.order = cut.degree, cut.order
        self.truncation = Truncation(*cut)
        is_series = cut.order or (cut.degree or 0) > 1
        self.budget = Budget(limits.SERIES_WORK if is_series else limits.WORK)
        self._phases = {Marker(PHASE, y): symbol for symbol, y in self.section.phases.items()}
        self._met_phase = False
        self._weights = cache(self._find_weights)
        self._repeats: dict[Hashable, Table] = {}

    def expand(self, root: Node, place: Place = Place.INSIDE) -> Table:
        """The polynomial that a whole expression stands for. At an end, it moves with that end."""
        table = self.evaluate(root)
        if complaint := self._bare_phase(table):
            raise root.spot.error(complaint, UnsupportedError)
        if place in self.section.moving:
            slope = self.section.derivative(table.coefficient(), (1,))
            return table + self._displacement(place) * slope
        return table

    def evaluate(self, root: Node) -> Table:
        try:
            return super().evaluate(root)
        except _Placed as placed:
            raise placed.error from None

    def _displacement(self, place: Place) -> Table:
        """How far an end is from its base position, which only a linear expansion can follow."""
        if self.degree is None:
            raise NeedsDegree
        if self.degree > 1:
            raise UnsupportedError("an end that moves cannot be expanded past degree 1")
        return self.evaluate(self.section.moving[place]).select(bool)

    def _bare_phase(self, table: Table) -> str | None:
        """The complaint if a table holds t or a phase itself."""
        if not self._met_phase:
            return None
        found = [v for v in table.variables() if v.order == PHASE]
        if not found:
            return None
        return _BARE_TIME if _TIME in found else _BARE_PHASE

    def _refuse_bare_phase(self, table: Table) -> None:
        if complaint := self._bare_phase(table):
            raise UnsupportedError(complaint)

    def apply(self, node: Node, arguments: list[Table]) -> Table:
        self.budget.earn()
        if self._met_phase and not (node.fixed and node.operation in ("sum", "product", "call")):
            for argument in arguments:
                self._refuse_bare_phase(argument)
        if node.operation not in _ARITHMETIC:
            return super().apply(node, arguments)
        # What is typed many times is expanded once. `values` keeps each argument, and so its id.
        data = node.data if node.operation in ("number", "power") else tuple(node.data)
        key = (node.operation, data, *map(id, arguments))
        table = self._repeats.get(key)
        if table is None:
            table = self._repeats[key] = super().apply(node, arguments)
        return table

    def _times(self, a: Table, b: Table) -> Table:
        return self.settled(self.budget.product(a, b, self.truncation), _linear_shares(a, b))

    def _variable(self, jet: Jet) -> Table:
        return Table.trusting(self.field, {((jet, 1),): self.field.one})

    def _constant(self, node: Node, value: Table, what: str) -> Rational:
        if not node.fixed or self.section.varies(value.coefficient()):
            raise ModelError(f"{what} must be a constant")
        return value.coefficient()

    def on_number(self, node: Node) -> Table:
        value = Table.constant(element(self.field, node.data))
        return value if "across" in node.uses else self.budget.check(value)

    def on_unit(self, node: Node) -> Table:
        return Table.constant(self.field.I)

    def on_parameter(self, node: Node) -> Table:
        return Table.constant(self.field(node.data))

    def on_across(self, node: Node) -> Table:
        symbol = self.section.symbols[node.data]
        if symbol in self.section.phases:
            self._met_phase = True
            return Table.variable(self.field, Marker(PHASE, self.section.phases[symbol]))
        return Table.constant(self.field(symbol))

    def on_field(self, node: Node) -> Table:
        departure = Table(self.field)
        if self.degree != 0:
            departure = self._variable(self.space.jet(node.data))
        return departure + self.context.base[node.data] if self.context.base else departure

    def on_pi(self, node: Node) -> Table:
        return Table.constant(exact.pi(self.symbols))

    def on_time(self, node: Node) -> Table:
        self._met_phase = True
        return Table.variable(self.field, _TIME)

    on_coordinate = on_parameter

    def on_function(self, node: Node, *arguments: Table) -> Table:
        functions = self.context.functions
        if arguments and self.degree is None:
            raise NeedsDegree
        for operand, argument in zip(node.arguments, arguments, strict=True):
            self._refuse_varying(argument.coefficient(), operand, UnsupportedError)
            self.truncation.has_dropped = True
        terms = []
        if not functions.order(functions.checked(node.data)):
            for powers, call, weight in arbitrary_series(functions, node.data, self.degree or 0):
                term = Table.constant(self.field(functions.spell(call)) * weight)
                for argument, k in zip(arguments, powers, strict=True):
                    departure = argument.select(bool)
                    term = self._times(term, self.budget.power(departure, k, self.truncation))
                terms.append(term)
        return self.budget.sum(self.field, terms)

    def _check_level(self, point: Rational, operand: Node | None = None) -> None:
        """Refuse a function of what varies, unless series across the section resolve it."""
        is_timed = not point.parameters.isdisjoint(self.symbols.waves)
        if is_timed or not self.symbols.basis.holds(point):
            self._refuse_varying(point, operand, UnsupportedError if is_timed else NotPolynomial)

    def _refuse_varying(
        self, point: Rational, operand: Node | None, kind: type[SlowPDEError]
    ) -> None:
        if self.section.varies(point) or not point.parameters.isdisjoint(self.symbols.waves):
            raise kind(
                f"a function of {self._described(point, operand)} has no exact Taylor series among "
                "the polynomials and finite Fourier sums, in which alone the solution is exact"
            )

    def _described(self, value: Rational, operand: Node | None) -> str:
        """A value that varies across the section. One of a trial steady state means nothing."""
        if operand is None or not holds_unknown(self.symbols.beneath(value.parameters)):
            return shown(value)
        fields = sorted({n.data for n in operand.walk() if n.operation == "field"})
        return f"an expression in {' and '.join(fields)} that varies across the section"

    def on_small(self, node: Node, value: Table) -> Table:
        marker = Table(self.field, [(((SMALL, node.data),), 1)])
        return self.truncation.kept(self._times(value, marker))

    def on_sum(self, node: Node, *terms: Table) -> Table:
        signed = (-term if minus else term for term, minus in zip(terms, node.data, strict=True))
        return self.settled(self.budget.sum(self.field, signed), terms)

    def settled(self, total: Table, terms: Iterable[Table]) -> Table:
        """A sum, without what is left only by the rounding of its `terms`."""
        return self.symbols.without_rounding(total, terms)

    def on_product(self, node: Node, result: Table, *factors: Table) -> Table:
        rest = zip(node.arguments[1:], factors, node.data[1:], strict=True)
        for argument, factor, divides in rest:
            own = self._quotient(node, argument, factor) if divides else factor
            result = self._times(result, own)
        return result

    def _quotient(self, node: Node, divisor: Node, value: Table) -> Table:
        """One over a divisor of a product. An error points at it, if it was typed in that place."""
        try:
            return self._fractional_power(node, divisor, value, self.field(-1))
        except SlowPDEError as error:
            if (divisor.spot.where, divisor.spot.text) != (node.spot.where, node.spot.text):
                raise
            raise _Placed(divisor.spot.error(str(error), type(error))) from None

    def _fractional_power(
        self, node: Node, operand: Node, base: Table, exponent: Rational
    ) -> Table:
        size = abs(exponent.as_fraction().numerator) if exponent.is_number else 1
        limits.enforce(size, limits.EXPONENT, "the exponent")
        if not self.symbols.basis.holds(base.coefficient()):
            self.budget.check_power(base.coefficient(), size)

        def series(point: Rational, degree: int) -> list[Rational]:
            return power_series(self.symbols, point, exponent, degree)

        is_rational = _is_integer(exponent)
        if not is_rational:
            self._assume_positive(operand, base)
        result = self._series(node, operand, base, series, is_rational)
        return self._polynomial_across(result, operand)

    def _assume_positive(self, operand: Node, value: Table) -> None:
        """Settle the signs under a root, a power or a logarithm, by the sums as they were typed."""
        point = value.coefficient()
        self._refuse_bare_phase(value)
        self._check_level(point, operand)

        def sums() -> Iterator[Rational]:
            for node in operand.walk():
                if node.operation == "sum" and len(node.arguments) > 1:
                    typed = self.values[node].coefficient()
                    if typed.length <= limits.DIVISOR_TERMS:
                        yield typed

        if point.length > 1 or point.denominator:
            exact.assume_as_typed(self.symbols, point, sums())

    def _polynomial_across(self, result: Table, operand: Node | None = None) -> Table:
        """Refuse a result that divides by a sum which varies across the section or with t."""
        basis = [*self.section.symbols, *self.symbols.waves]
        if not basis:
            return result
        for pole in self.field.poles(result.values()):
            if not pole.parameters.isdisjoint(basis) and pole not in map(self.field, basis):
                is_timed = not pole.parameters.isdisjoint(self.symbols.waves)
                raise (UnsupportedError if is_timed else NotPolynomial)(
                    f"dividing by {self._described(pole, operand)} leaves the polynomials or "
                    f"finite Fourier sums in {', '.join(self.space.across) or 't'}, in which alone "
                    "the solution is exact"
                )
        return result

    def on_power(self, node: Node, base: Table, power: Table) -> Table:
        exponent = self._constant(node.arguments[1], power, "an exponent")
        if not _is_integer(exponent):
            return self._fractional_power(node, node.arguments[0], base, exponent)
        count = int(exponent.as_fraction())
        limits.enforce(abs(count), limits.EXPONENT, "the exponent")
        if count < 0:
            base = self._fractional_power(node, node.arguments[0], base, self.field(-1))
        return self.budget.power(base, abs(count), self.truncation)

    def on_call(self, node: Node, argument: Table) -> Table:
        if complaint := self._bare_phase(argument):
            harmonics = _Harmonics(self.symbols, self._wave, complaint)
            value = ELEMENTARY[node.data].definition(harmonics, argument)
            return self._polynomial_across(Table.constant(value))
        if node.data in _NEED_POSITIVE:
            self._assume_positive(node.arguments[0], argument)
        series = partial(function_series, self.symbols, node.data)
        return self._series(node, node.arguments[0], argument, series)

    def _wave(self, exponent: Table) -> Rational:
        """The exponential of a constant plus imaginary multiples of t and of the phases."""
        self._check_level(exponent.coefficient())
        wave = exact.call(self.symbols, "exp", exponent.coefficient())
        for monomial, coefficient in exponent.select(bool).items():
            marker, count = monomial[0]
            k = coefficient / self.field.I
            is_harmonic = k.is_real if marker == _TIME else _is_integer(k)
            if len(monomial) > 1 or count > 1 or not is_harmonic:
                raise UnsupportedError(self._bare_phase(exponent))
            if marker == _TIME:
                self._refuse_varying(k, None, UnsupportedError)
                wave *= self.symbols.wave(k)
            else:
                limits.enforce(abs(int(k.as_fraction())), limits.EXPONENT, "the harmonic")
                wave *= self.field(self._phases[marker]) ** int(k.as_fraction())
        return wave

    def _series(
        self,
        node: Node,
        operand: Node,
        argument: Table,
        series: Callable[[Rational, int], Sequence[Rational]],
        is_rational: bool = False,
    ) -> Table:
        """A function of `argument`, from its Taylor coefficients about the constant term."""
        self._refuse_bare_phase(argument)
        point = argument.coefficient()
        if not is_rational:
            self._check_level(point, operand)
        is_uncut = self.degree is None and self.order is None
        if operand.fixed or (is_uncut and not argument.variables()):
            return self.budget.check(Table.constant(series(point, 0)[0]))
        if self.degree is None:
            raise NeedsDegree
        self.truncation.has_dropped = True
        result, departure = Table(self.field), argument - point
        if self.order is None:
            self.budget.foresee_series(departure, self.degree)
        try:
            if not point and not self.degree:
                series(point, 1)  # The value alone would not show that there is no series.
            coefficients = series(point, self.degree)
        except NoSeries:
            raise no_series(node, operand, is_family=bool(self.context.base)) from None
        for coefficient in reversed(coefficients):
            result = self._times(result, departure) + coefficient
        return self.budget.check(result)

    def _along(self, table: Table, axis: int) -> Table:
        unit = self.space.units[axis]
        if jet := _lone_jet(table):
            result = self._variable(self.space.differentiated(jet, unit))
        else:
            result = self.budget.derivative(table, partial(self.space.derivative, counts=unit))
        return result if self.order is None else self.truncation.kept(result)

    def on_diff(self, node: Node, table: Table) -> Table:
        large, across = node.data
        for axis, count in enumerate(large):
            for _ in range(count):
                table = self._along(table, axis)
        for axis, count in enumerate(across):
            unit = tuple(int(i == axis) for i in range(len(across)))
            step = partial(self.section.table_derivative, counts=unit, uniform=self.context.uniform)
            for _ in range(count):
                table = self.budget.derivative(table, step)
        return table

    def on_shift(self, node: Node, table: Table, distance: Table) -> Table:
        step = self._constant(node.arguments[1], distance, "the step of a shift")
        if self.order is None:
            raise ModelError("shift cannot be used here")
        if jet := _lone_jet(table):
            return self._shifted(jet, node.data, self._weights(step))
        terms = [table]
        while terms[-1]:
            slope = self._along(terms[-1], node.data)
            terms.append(self._times(slope, Table.constant(step / len(terms))))
        return self.budget.sum(self.field, terms)

    def _shifted(self, jet: Jet, axis: int, weights: Sequence[Rational]) -> Table:
        """Σ weights[k] ∂^k of one jet, as every term of a lattice is."""
        terms = {((jet, 1),): weights[0]}
        for weight in weights[1 : max(len(weights) - jet.order, 0)]:
            jet = self.space.differentiated(jet, self.space.units[axis])
            terms[(jet, 1),] = weight
        self.budget.charge(len(terms))
        return Table(self.field, terms.items())

    def _find_weights(self, step: Rational) -> list[Rational]:
        """step^k/k!, up to the order."""
        weights = [self.field.one]
        for k in range(1, (self.order or 0) + 1):
            weights.append(self.budget.check(Table.constant(weights[-1] * step / k)).coefficient())
        return weights

    def on_rate(self, node: Node, table: Table) -> Table:
        def step(table: Table) -> Table:
            drift = derived(table, partial(self.space.later, time=1))
            for name, frequency in self.symbols.waves.items():
                factor = self.field.I * frequency * self.field(name)
                drift += table.map(partial(Rational.derivative, parameter=name)) * factor
            return drift

        for _ in range(node.data):
            table = self.budget.derivative(table, step)
        return table

    def on_step(self, node: Node, table: Table, distance: Table) -> Table:
        step = self._constant(node.arguments[1], distance, "the step of a shift")
        if not moves_fields(node):
            return table
        count = self.context.clock.steps_in(step) if self.context.clock else None
        if count is None:
            raise ModelError("a shift in time cannot be used here")
        limits.enforce(abs(count), limits.DEGREE, "the number of time steps")
        return renamed(table, partial(self.space.later, time=count))

    def on_mean(self, node: Node, table: Table) -> Table:
        part = self.section.part(node.data or WHOLE)
        result = part.table_mean(table, self.context.uniform)
        if part.moving and self.context.follows_ends:
            # Where an end moves, the part gains the base state's value there, or the whole grows.
            volume = part.integral(self.field.one)
            size = part.at(volume, Place.RIGHT) - part.at(volume, Place.LEFT)
            gain = self._swept(table.coefficient(), *part.between)
            growth = self._swept(result.coefficient(), Place.LEFT, Place.RIGHT)
            result += (gain - growth) * (1 / size)
        return self.budget.check(result)

    def _swept(self, value: Rational, start: Place, end: Place) -> Table:
        """What the integral of a value between two ends gains from their displacements."""
        section, found = self.section, Table(self.field)
        integrand = section.derivative(section.integral(value), (1,))
        for place, sign in ((start, -1), (end, 1)):
            if place in section.moving:
                found += self._displacement(place) * (section.at(integrand, place) * sign)
        return found


def at_base(context: Context, tree: Node) -> Rational:
    """The value of a tree at the base state, with no small parameter."""
    return Expander(context, AT_BASE).expand(tree).coefficient()
