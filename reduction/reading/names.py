"""What each name in an expression stands for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy

from reduction import limits
from reduction.errors import LimitError, ModelError
from reduction.reading.definition import WHOLE_FORM, Definition
from reduction.reading.rewriting import partial
from reduction.reading.tokens import QUOTED_NAME, Token
from reduction.reading.tree import Call, Counts, Node, product

TIME = "t"

_LONGEST_BASE = 200
"""A subscript is sought only so far into a name, since each underscore costs a copy of it."""


class Scope:
    """The declared names. `bound` receives the tree of each one once it has been parsed."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.bound: dict[str, Node] = {}
        self.declared = set(definition.declared)
        self.subscripted = {*definition.unknowns, *definition.let, *definition.signatures}
        self.directions = definition.directions
        self.coordinates = self.directions if TIME in self.declared else [*self.directions, TIME]
        """The directions and time, which is not available if t is declared as something else."""
        self.takes_media = False
        """Whether a direction may stand in a cos, a sin or an exp."""
        self.formula_variables: dict[str, Node] = {}
        self._readings: dict[tuple[str, ...], set[tuple[str, ...]]] = {}

    def shadowed(self, names: Mapping[str, Node]) -> Scope:
        """A copy of the scope with more names, which win over the declared ones."""
        scope = copy(self)
        scope.bound, scope.declared = {**self.bound, **names}, self.declared | set(names)
        return scope

    def with_media(self) -> Scope:
        """The same scope, for the expressions that may describe a periodic medium."""
        scope = copy(self)
        scope.takes_media = True
        return scope

    def check_ambiguity(self) -> None:
        """Refuse names that could also be read as derivatives."""
        model = self.definition
        for direction in model.directions:
            if len(self.readings(direction)) > 1:
                raise ModelError(f"the direction {direction} reads as a run of others; rename it")
        for name in model.unknowns:
            subscript = name.rpartition("_")[2]
            if "_" in name and "t" in subscript and self.readings(subscript.replace("t", ""), 0):
                raise ModelError(
                    f"[equations] {name}: only a plain first time derivative can be a key; "
                    + WHOLE_FORM
                )
        bases = self.subscripted | set(model.slow)
        for name in [*model.declared, *model.slow]:
            for base, subscript in splits(name):
                own = model.signatures.get(base, ())
                if base in bases and self.readings(subscript, words=[*self.directions, *own]):
                    raise ModelError(
                        f"{name} is ambiguous: it is declared, and is also a derivative of {base}; "
                        "rename it"
                    )

    def declares(self, name: str) -> bool:
        """Whether a name is declared, or is a subscripted field, function or [let]."""
        return name in self.declared or any(b in self.subscripted for b, _ in splits(name))

    def mentions(self, tokens: list[Token]) -> set[str]:
        """The declared names that an expression refers to."""
        return {self.base(token.text) for token in tokens if token.kind == "name"} & self.declared

    def base(self, name: str) -> str:
        """A name without its subscript of derivatives."""
        if name in self.declared:
            return name
        found = [(b, s) for b, s in splits(name) if b in self.subscripted]
        if len(found) == 1:
            return found[0][0]
        readable = [b for b, s in found if self.readings(s, words=self._words(b))]
        if readable:
            return readable[-1]
        return found[-1][0] if found else name

    def _words(self, base: str) -> list[str]:
        """What a name can be derived by."""
        return list(dict.fromkeys([*self.coordinates, *self.definition.signatures.get(base, ())]))

    def resolve(self, token: Token) -> Node | None:
        """The tree that a name stands for, if any."""
        name, model = token.text, self.definition
        base = self.base(name)
        if base == name and name in self.bound:
            return self.bound[name]
        if base in self.bound:
            counts = Counter(self.subscript(name[len(base) + 1 :], token, base))
            node = self._partial(base, counts) if base in model.signatures else self.bound[base]
            return self.derivative(node, counts, token)
        if name in model.across:
            return Node("across", token.spot, data=model.across.index(name))
        built_in = {"I": "unit", "pi": "pi", "π": "pi", TIME: "time"}
        return Node(built_in[name], token.spot) if name in built_in else None

    def _partial(self, name: str, counts: Counter[str]) -> Node:
        """A function derived by its own arguments, which are taken out of `counts`."""
        node, arguments = self.bound[name], self.definition.signatures[name]
        by = tuple(counts.pop(argument, 0) for argument in arguments)
        if name not in self.definition.settings:
            return Node("function", node.spot, *node.arguments, data=Call(name, by))
        limits.enforce(sum(by), limits.FORMULA_DERIVATIVES, "the order of a formula's derivative")
        markers = []
        for argument, count in zip(arguments, by, strict=True):
            if not count:
                continue
            variable = self.formula_variables.get(argument) or self.bound[argument]
            if argument in self.coordinates:
                self._refuse_inner_function(name, argument)
                # The derivative of x by x is 1, but it counts towards the order.
                markers += [self._derived(variable, {argument: 1})] * count
            node = partial(node, variable, count)
        return product(node.spot, node, *markers) if markers else node

    def _refuse_inner_function(self, name: str, coordinate: str) -> None:
        """A formula's derivative would miss that of an arbitrary function inside it."""
        for node in self.bound[name].walk():
            if node.operation != "function":
                continue
            inner = node.data.name
            if coordinate in self.definition.signatures[inner]:
                raise ModelError(
                    f"{name}_{coordinate} cannot be taken, since the formula for {name} holds the "
                    f"arbitrary function {inner}; give {inner} a formula too"
                )

    def direction(self, token: Token) -> str:
        """A direction, or time, named on its own."""
        if token.text not in self.coordinates:
            raise token.spot.error(self._unknown_direction(token.text))
        return token.text

    def _unknown_direction(self, name: str) -> str:
        if TIME in self.declared and self.readings(name, words=[*self.directions, TIME]):
            return "t is declared, so it cannot also be time; rename it"
        known = ", ".join(self.directions) or 'none; declare them, as in space = ["x"]'
        return f"unknown direction {name[:QUOTED_NAME]}; the directions are: {known}"

    def subscript(self, text: str, token: Token, base: str = "") -> Mapping[str, int]:
        """How often a subscript names each direction, time, or an argument of `base`."""
        readings = self.readings(text) or self.readings(text, words=self._words(base))
        if not readings:
            raise token.spot.error(self._unknown_direction(text))
        if len(readings) > 1:
            raise token.spot.error(f"the subscript {text} is ambiguous; use diff(...)")
        return Counter(next(iter(readings)))

    def readings(
        self, text: str, least: int = 1, words: Sequence[str] | None = None
    ) -> set[tuple[str, ...]]:
        """Up to two ways to read `text` as `words`, by default the directions, in any order."""
        limits.enforce(len(text), 10 * limits.EXPONENT, "the length of a name")
        if words is None:
            words = self.directions
        key = (text, *words)
        if key not in self._readings:
            self._readings[key] = _readings(text, words)
        return {reading for reading in self._readings[key] if len(reading) >= least}

    def derivative(self, operand: Node, counts: Mapping[str, int], token: Token) -> Node:
        """The node for a derivative."""
        if sum(counts.values()) > limits.EXPONENT:
            message = f"the order of this derivative is past the limit of {limits.EXPONENT:,}"
            raise token.spot.error(message, LimitError)
        return self._derived(operand, counts, token)

    def _derived(self, node: Node, counts: Mapping[str, int], token: Token | None = None) -> Node:
        spot = token.spot if token else node.spot
        large = tuple(counts.get(name, 0) for name in self.definition.space)
        across = tuple(counts.get(name, 0) for name in self.definition.across)
        if counts.get(TIME):
            node = Node("rate", spot, node, data=counts[TIME])
        return Node("diff", spot, node, data=Counts(large, across)) if any(large + across) else node


def _readings(text: str, words: Sequence[str]) -> set[tuple[str, ...]]:
    found: dict[int, set[tuple[str, ...]]] = {0: {()}}
    for at in range(len(text)):
        for reading in sorted(found.pop(at, ()))[:2]:
            for word in words:
                for spelling in (word, "_" + word):
                    if text.startswith(spelling, at):
                        longer = tuple(sorted((*reading, word)))
                        found.setdefault(at + len(spelling), set()).add(longer)
    return found.get(len(text), set())


def splits(name: str) -> list[tuple[str, str]]:
    """Each way to cut a name at an underscore."""
    if "_" not in name:
        return []
    return [(name[:i], name[i + 1 :]) for i, c in enumerate(name[:_LONGEST_BASE]) if c == "_"]
