"""The internal form of an expression, and the walk that every evaluation of it shares."""

from __future__ import annotations

from collections.abc import Container, Iterator
from functools import cache
from itertools import compress
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from reduction.errors import SlowPDEError
from reduction.reading.tokens import Spot

Value = TypeVar("Value")


class Counts(NamedTuple):
    """How many derivatives are taken in each large direction, and across the section."""

    large: tuple[int, ...]
    across: tuple[int, ...]


class Call(NamedTuple):
    """An arbitrary function, derived `by` each of its declared arguments so many times."""

    name: str
    by: tuple[int, ...]


_VARYING = frozenset({"field", "small", "function", "coordinate"})

WHOLE, BESIDE_WAVES = 0, -1
"""Parts of a section that a mean covers: all of it, or all but the phases of [slow]'s waves.

A positive number is a layer.
"""


class Node:
    """One operation on its `arguments`. A named sub-expression is one node with many parents.

    ========== ============== =========================================================
    operation  arguments      data
    ========== ============== =========================================================
    number                    a Fraction, or an element of the coefficient field
    unit, pi                  (the imaginary unit, and π)
    parameter                 its name
    across                    which of the cross-section's variables
    time                      (t, inside a periodic forcing)
    coordinate                a direction or t, inside the formula given to a function
    field                     its name; the value is the departure from the base state
    small      its value      its weight
    sum        the terms      for each, whether it is subtracted
    product    the factors    for each, whether it divides
    power      base, exponent
    call       the argument   the name of an elementary function
    function   its fields     its `Call`
    diff       the operand    its `Counts`
    rate       the operand    how many time derivatives
    shift      operand, step  the number of the direction
    step       operand, step  (a shift in time)
    mean       the operand    the part of the section that it covers, if not the whole
    layers     the values     (one for each layer, until `Layering` picks one)
    jump       the operand    (across an interface, until `Layering` writes it out)
    position                  the number of a direction, inside a medium
    medium     the argument   cos, sin or exp, of a position that has no phase yet
    ========== ============== =========================================================

    `uses` has the operations at and beneath a node, with "across" for whatever varies across the
    section. A node is `fixed` if it depends on no field, function or small parameter. It is
    `nonlinear` if its form allows a term that is, though such terms might cancel.
    """

    __slots__ = ("arguments", "data", "fixed", "nonlinear", "operation", "spot", "uses")

    def __init__(
        self, operation: str, spot: Spot, *arguments: Node, data: Any = None, varies: bool = False
    ) -> None:
        self.operation, self.spot, self.arguments, self.data = operation, spot, arguments, data
        uses, nonlinear, varying = _own_uses(operation, varies), operation == "small", 0
        for argument in arguments:
            uses = _joined(uses, argument.uses)
            nonlinear = nonlinear or argument.nonlinear
            varying += not argument.fixed
        if operation == "mean":
            uses -= {"across"}
        elif operation == "medium":
            uses -= {"position"}
        elif varying and operation in ("power", "call", "function"):
            nonlinear = True
        elif varying and operation == "product":
            divisors = compress(arguments, data)
            nonlinear = nonlinear or varying > 1 or not all(a.fixed for a in divisors)
        self.uses: frozenset[str] = uses
        self.fixed: bool = uses.isdisjoint(_VARYING)
        self.nonlinear: bool = nonlinear

    @property
    def has_field(self) -> bool:
        """Whether a field is beneath this node."""
        return "field" in self.uses

    @property
    def has_time(self) -> bool:
        """Whether a derivative or a shift in time is beneath this node."""
        return "rate" in self.uses or "step" in self.uses

    def walk(self) -> Iterator[Node]:
        """Each node at or beneath this one, once."""
        seen, pending = {self}, [self]
        while pending:
            node = pending.pop()
            yield node
            new = [a for a in dict.fromkeys(node.arguments) if a not in seen]
            seen.update(new)
            pending += reversed(new)


@cache
def _own_uses(operation: str, varies: bool) -> frozenset[str]:
    varies = varies or operation in ("layers", "jump")
    return frozenset({operation, "across"} if varies else {operation})


@cache
def _joined(first: frozenset[str], second: frozenset[str]) -> frozenset[str]:
    """A union. Few are distinct, so many nodes share each."""
    return first | second


def number(spot: Spot, value: Any) -> Node:
    """A constant."""
    return Node("number", spot, data=value)


def total(spot: Spot, *terms: Node) -> Node:
    """A sum."""
    return Node("sum", spot, *terms, data=[False] * len(terms))


def product(spot: Spot, *factors: Node) -> Node:
    """A product."""
    return Node("product", spot, *factors, data=[False] * len(factors))


def difference(spot: Spot, first: Node, second: Node) -> Node:
    """first − second."""
    return Node("sum", spot, first, second, data=[False, True])


class Place(int):
    """Where an equation holds. An elimination takes the places from the last to the first.

    `LEFT` and `RIGHT` are the ends of the section's first variable.
    """

    AMPLITUDE: ClassVar[Place]
    LEFT: ClassVar[Place]
    RIGHT: ClassVar[Place]
    INSIDE: ClassVar[Place]

    @staticmethod
    def ends(axis: int) -> tuple[Place, Place]:
        """The two ends of one of the section's variables."""
        return Place(2 * axis + 1), Place(2 * axis + 2)

    @staticmethod
    def above(layer: int) -> Place:
        """The interface above a layer."""
        return Place(_INTERFACES + layer)

    @property
    def axis(self) -> int:
        """The variable that an end or an interface fixes."""
        return (self - 1) // 2 if self < _INTERFACES else 0

    @property
    def layer_below(self) -> int:
        """The layer beneath an interface."""
        return self - _INTERFACES


_INTERFACES = 100
"""The ends of all the variables that a section may have come before this place."""

Place.AMPLITUDE, Place.INSIDE = Place(0), Place(10**6)
Place.LEFT, Place.RIGHT = Place.ends(0)


class Row(NamedTuple):
    """An equation: `tree` is the time derivative of the field `rate_of`, or else is zero.

    One inside holds in a `part` of the section, which is a layer if there are any.
    """

    label: str
    tree: Node
    place: Place
    rate_of: str | None = None
    part: int = WHOLE

    def varies(self, uniform: Container[str]) -> bool:
        """Whether this holds at each point across the section, given the uniform fields."""
        return "across" in self.tree.uses or not (self.rate_of is None or self.rate_of in uniform)


class Interpreter(Generic[Value]):
    """Evaluates nodes without recursion, each once, by the method `on_<operation>`."""

    def __init__(self) -> None:
        self.values: dict[Node, Value] = {}

    def known(self, node: Node) -> Value | None:
        """The value of a node whose arguments need no visit."""
        return None

    def apply(self, node: Node, arguments: list[Value]) -> Value:
        """The value of one node from those of its arguments."""
        value: Value = getattr(self, f"on_{node.operation}")(node, *arguments)
        return value

    def evaluate(self, root: Node) -> Value:
        """The value of an expression. An error is given the spot of the node that raised it."""
        values, pending = self.values, [(root, False)]
        while pending:
            node, ready = pending.pop()
            if node in values:
                continue
            if ready:
                try:
                    values[node] = self.apply(node, [values[a] for a in node.arguments])
                except SlowPDEError as error:
                    raise node.spot.error(str(error), type(error)) from None
            elif (value := self.known(node)) is not None:
                values[node] = value
            else:
                pending.append((node, True))
                for argument in reversed(node.arguments):
                    if argument not in values:
                        pending.append((argument, False))
        return values[root]
