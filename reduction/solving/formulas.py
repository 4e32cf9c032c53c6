"""The value of a parsed expression on arrays, and the points across a section."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from reduction.errors import ModelError
from reduction.numerics.grid import Array
from reduction.numerics.rhs import Coordinates
from reduction.problem.problem import Problem
from reduction.problem.values import Values, converter
from reduction.reading.names import TIME
from reduction.reading.tree import Interpreter, Node
from reduction.sections.gaussian import Gaussian

_CALLS = {"exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "sqrt": np.sqrt}
_NODES = 48
"""The points of a quadrature across a section. Each of three or more phases has a quarter."""
_SHOWN = 32
_DEVIATIONS = 4


class Formulas(Interpreter[Any]):
    """Evaluates expressions with no derivatives, at `coordinates` and for the given `fields`."""

    def __init__(
        self,
        problem: Problem,
        values: Values,
        coordinates: Coordinates,
        fields: Mapping[str, Array] | None = None,
    ) -> None:
        super().__init__()
        self.problem, self.number = problem, converter(problem, values)
        self._coordinates, self._fields = coordinates, fields or {}

    def text(self, text: str) -> Any:
        """The value of an expression in the model's names."""
        return self.evaluate(self.problem.parsed.parse(text, "[cross_section]"))

    def apply(self, node: Node, arguments: list[Any]) -> Any:
        if not hasattr(self, f"on_{node.operation}"):
            raise ModelError("a formula takes no derivative, shift or mean; write it out")
        with np.errstate(all="ignore"):
            return super().apply(node, arguments)

    def on_number(self, node: Node) -> Any:
        try:
            return np.float64(node.data)
        except OverflowError:
            raise ModelError("this number is beyond floating point") from None

    def on_unit(self, node: Node) -> Any:
        return np.complex128(1j)

    def on_pi(self, node: Node) -> Any:
        return np.float64(np.pi)

    def on_parameter(self, node: Node) -> Any:
        return np.float64(self.number(self.problem.field(node.data)))

    def on_coordinate(self, node: Node) -> Any:
        return self._coordinates[node.data]

    def on_time(self, node: Node) -> Any:
        return self._coordinates[TIME]

    def on_across(self, node: Node) -> Any:
        if (name := self.problem.space.across[node.data]) not in self._coordinates:
            raise ModelError(f"only a field that varies across the section may hold {name}")
        return self._coordinates[name]

    def on_field(self, node: Node) -> Any:
        if node.data not in self._fields:
            raise ModelError(f"this needs the initial value of {node.data}")
        return self._fields[node.data]

    def on_function(self, node: Node, *fields: Any) -> Any:
        raise ModelError(f"no formula for {node.data.name}; use [values] or --set")

    def on_small(self, node: Node, value: Any) -> Any:
        return value

    def on_sum(self, node: Node, *terms: Any) -> Any:
        return sum(-term if minus else term for minus, term in zip(node.data, terms, strict=True))

    def on_product(self, node: Node, result: Any, *factors: Any) -> Any:
        for factor, divides in zip(factors, node.data[1:], strict=True):
            result = result / factor if divides else result * factor
        return result

    def on_power(self, node: Node, base: Any, exponent: Any) -> Any:
        return base**exponent

    def on_call(self, node: Node, value: Any) -> Any:
        if node.data == "sqrt" and not np.ndim(value):
            return np.emath.sqrt(value)  # The imaginary unit can be spelt sqrt(-1).
        return _CALLS[node.data](value)


class Quadrature(NamedTuple):
    """Points across the section, along a first axis, with weights that give a mean."""

    points: dict[str, Array]
    weights: Array


def _ends(formulas: Formulas) -> list[Any]:
    """Those of an interval; in velocity space, one deviation to each side of the centre."""
    section = formulas.problem.section
    if isinstance(section, Gaussian):
        centre, deviation = (
            formulas.number(section.centre),
            formulas.number(section.variance) ** 0.5,
        )
        return [centre - deviation, centre + deviation]
    return [formulas.text(end) for end in formulas.problem.definition.cross_section["interval"]]


def quadrature(formulas: Formulas, values: Values, directions: int) -> Quadrature:
    """The rule for a section whose ends are as `formulas` finds them."""
    problem, column = formulas.problem, (-1, *[1] * directions)
    names = problem.space.across
    if problem.section.phases:
        count = _NODES if len(names) < 3 else _NODES // 4
        phases = np.meshgrid(*[np.arange(count) * (2 * np.pi / count)] * len(names))
        points = {name: phase.reshape(column) for name, phase in zip(names, phases, strict=True)}
        return Quadrature(points, np.array(1 / phases[0].size))
    is_gaussian = isinstance(problem.section, Gaussian)
    rule = np.polynomial.hermite_e.hermegauss if is_gaussian else np.polynomial.legendre.leggauss
    (nodes, weights), (start, end) = (a.reshape(column) for a in rule(_NODES)), _ends(formulas)
    points = {names[0]: start + (end - start) * (nodes + 1) / 2}
    if not is_gaussian:
        weight = problem.definition.cross_section["weight"]
        weights = weights * Formulas(problem, values, points).text(weight)
    return Quadrature(points, weights / weights.sum(axis=0))


def shown(formulas: Formulas) -> dict[str, Array]:
    """Evenly spaced points across the section, with a last axis for each of its variables."""
    problem = formulas.problem
    names = problem.space.across
    if problem.section.phases or not names:
        line = np.arange(_SHOWN) * (2 * np.pi / _SHOWN)
        return dict(zip(names, np.ix_(*[line] * len(names)), strict=True))
    start, end = (np.asarray(end)[..., np.newaxis] for end in _ends(formulas))
    reach = _DEVIATIONS if isinstance(problem.section, Gaussian) else 1
    return {names[0]: start + (end - start) * (np.linspace(-reach, reach, _SHOWN + 1) + 1) / 2}
