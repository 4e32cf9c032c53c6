"""Total derivatives for the residual, which shares none with the solver.

The solver multiplies partial derivatives by the derivatives of jets. Here a derivative D is instead
defined on each variable and each symbol, and extended by  D(value) = Σ ∂value/∂g × D(g).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from multinom import Multinomial, Ring
from reduction.coefficients.symbols import Kind
from reduction.jets import PACE, SMALL, Atom, FunctionJet, Jet
from reduction.problem.problem import Problem
from reduction.reading.tree import Call


class Angle(NamedTuple):
    """t, or the phase of the symbol `name`, until an exponential takes it. It has no order."""

    name: str


TIME_ANGLE = Angle("t")


def graded_ring(problem: Problem, names: Sequence[str], order: int) -> Ring:
    """Polynomials in the jets of `names`, graded by order, degree and degree in ε."""
    jets = [jet for jet in problem.space.all_jets(names, order) if problem.base.is_variable(jet)]
    weights: dict[Atom | Angle, tuple[int, int, int]] = {SMALL: (0, 1, 1)}
    for jet in jets:
        weights[jet] = (sum(jet.counts), problem.base.amplitude_degree, 0)
    for atom in problem.functions.jets(order):
        weights[atom] = (atom.order, 0, 0)
    if "coordinate" in problem.parsed.uses:
        weights[PACE] = (1, 0, 0)
    if "time" in problem.parsed.uses:
        weights[TIME_ANGLE] = (0, 0, 0)
    for symbol in problem.section.phases:
        weights[Angle(symbol)] = (0, 0, 0)
    return Ring(problem.field, list(weights), list(weights.values()))


def function_value(problem: Problem, ring: Ring, call: Call, order: int) -> Multinomial:
    """A derivative of an arbitrary function at the base state; zero past an order."""
    functions = problem.functions
    own = functions.order(functions.checked(call))
    if own > order:
        return ring.zero
    return ring.gen(functions.jet(call)) if own else ring(problem.field(functions.spell(call)))


class Derivative:
    """The derivative by one `variable`: a direction, t, or a variable of the section.

    `of_jet` gives the derivative of an amplitude's jet. Results are truncated at `limit`.
    """

    def __init__(
        self,
        problem: Problem,
        ring: Ring,
        variable: str,
        of_jet: Callable[[Jet], Multinomial],
        limit: tuple[int, ...],
    ) -> None:
        self._problem, self._ring, self._field = problem, ring, problem.field
        self._variable, self._of_jet, self._limit = variable, of_jet, limit
        self._of_symbol = cache(self._find_of_symbol)

    def __call__(self, value: Multinomial) -> Multinomial:
        slopes: dict[Atom | str, Multinomial] = {}
        for atom in value.variables():
            if isinstance(atom, Jet):
                slopes[atom] = self._of_jet(atom)
            elif isinstance(atom, FunctionJet) and atom != PACE:
                slopes[atom] = self._of_call(Call(atom.name, atom.by))
        for name in value.parameters:
            slopes[name] = self._of_symbol(name)
        pairs = [(value.derivative(key), slope) for key, slope in slopes.items() if slope]
        return self._ring.dot(pairs, self._limit)

    def _of_call(self, call: Call) -> Multinomial:
        problem, pairs = self._problem, []
        for i, argument in enumerate(problem.functions.signatures[call.name]):
            slope = self._ring(int(argument == self._variable))
            if argument in problem.fields:
                slope = self(self._ring(problem.chain.base[argument]))
            if slope:
                higher = Call(call.name, (*call.by[:i], call.by[i] + 1, *call.by[i + 1 :]))
                pairs.append((function_value(problem, self._ring, higher, self._limit[0]), slope))
        return self._ring.dot(pairs, self._limit)

    def _find_of_symbol(self, name: str) -> Multinomial:
        problem, ring, field = self._problem, self._ring, self._field
        if name in problem.base.amplitudes:
            return self._of_jet(problem.space.jet(name))
        if name in problem.functions.calls:
            return self._of_call(problem.functions.calls[name])
        if name in problem.symbols.defined:
            return self._of_defined(name)
        if problem.section.phases.get(name) == self._variable:
            return ring(field.I * field(name))
        if name != self._variable or name in problem.parameters:
            return ring.zero
        return ring.one if name in problem.section.symbols else ring.gen(PACE)

    def _of_defined(self, name: str) -> Multinomial:
        """The derivative of a root, of an elementary function's value or of a carrier."""
        field, symbols = self._field, self._problem.symbols
        kind, argument, exponent, _ = symbols.defined[name]
        if kind == Kind.WAVE:
            is_timed = self._variable == "t"
            return self._ring(field.I * argument * field(name) if is_timed else 0)
        inner = self(self._ring(argument))
        if not inner:
            return inner
        if kind == Kind.SIN:
            return inner * field("cos" + name.removeprefix("sin"))
        if kind == Kind.COS:
            return -inner * field("sin" + name.removeprefix("cos"))
        if kind == Kind.LOG:
            return inner / argument
        if kind == Kind.POWER:
            return inner * field(name) * (exponent / argument)
        return inner * field(name)
