"""All the trees of one model."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter

from reduction.errors import ModelError
from reduction.reading.definition import Definition
from reduction.reading.names import Scope
from reduction.reading.parser import parse
from reduction.reading.tokens import Spot, tokenise
from reduction.reading.tree import Node, Place, Row


class Parsed:
    """`rows` are the equations and then the boundary conditions. `named` has each name's tree.

    `small` has the weights, except of a parameter set to others that are small: it has theirs.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self._scope = Scope(definition)
        self._scope.check_ambiguity()
        self.named = self._scope.bound
        self.small: dict[str, int] = {}
        self._bind_names()
        self.rows = [
            self._row(f"[equations] {name}", text, Place.INSIDE, name)
            for name, text in definition.equations.items()
        ]
        for key, place in (("left", Place.LEFT), ("right", Place.RIGHT)):
            conditions = definition.cross_section.get(key, ())
            self.rows += [self._row(f"[cross_section] {key}", text, place) for text in conditions]
        self.has_shift = self._scope.has_shift

    def parse(self, text: str, where: str) -> Node:
        """The tree of any expression in the model's names."""
        return parse(tokenise(text, where), self._scope)

    def _row(self, label: str, text: str, place: Place, rate_of: str | None = None) -> Row:
        return Row(label, self.parse(text, label), place, rate_of)

    def _bind_names(self) -> None:
        """Parse the named expressions, each after those that it mentions."""
        model, scope = self.definition, self._scope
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
        for name in [n for n in (*model.parameters, *model.equations) if n not in tokens] + ordered:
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
