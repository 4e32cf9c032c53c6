"""What each name in an expression stands for, and what to suggest when it stands for nothing."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping

from reduction import limits
from reduction.errors import LimitError, ModelError, suggestion
from reduction.reading.definition import Definition
from reduction.reading.tokens import Token
from reduction.reading.tree import Counts, Node

FUNCTIONS = ("diff", "shift", "mean", "exp", "sin", "cos", "log", "sqrt")


class Scope:
    """The declared names. `bound` receives the tree of each one once it has been parsed."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.bound: dict[str, Node] = {}
        self.has_shift = False
        self._declared = set(definition.declared)
        self._greek = {_spelt_out(name): name for name in definition.declared}
        self._subscripted = {*definition.equations, *definition.let}

    def check_ambiguity(self) -> None:
        """Refuse names that could also be read as derivatives."""
        model = self.definition
        for direction in model.directions:
            if len(self._readings(direction)) > 1:
                raise ModelError(f"the direction {direction} reads as a run of others; rename it")
        for name in model.equations:
            subscript = name.rpartition("_")[2]
            if "_" in name and "t" in subscript and self._readings(subscript.replace("t", ""), 0):
                raise ModelError(
                    f"[equations] {name}: only a plain first time derivative can stand on the "
                    "left; add a field, such as v for u_t"
                )
        bases = self._subscripted | set(model.slow)
        for name in [*model.declared, *model.slow]:
            for base, subscript in _splits(name):
                if base in bases and self._readings(subscript):
                    raise ModelError(
                        f"{name} is ambiguous: it is declared, and is also a derivative of {base}; "
                        "rename it"
                    )

    def declares(self, name: str) -> bool:
        """Whether a name is declared, or is a subscripted field or [let]."""
        return name in self._declared or any(b in self._subscripted for b, _ in _splits(name))

    def mentions(self, tokens: list[Token]) -> set[str]:
        """The declared names that an expression refers to."""
        return {self._base(token.text) for token in tokens if token.kind == "name"} & self._declared

    def _base(self, name: str) -> str:
        if name in self._declared:
            return name
        splits = [(b, s) for b, s in _splits(name) if b in self._subscripted]
        readable = [b for b, s in splits if self._readings(s)]
        return (readable or [b for b, _ in splits] or [name])[-1]

    def resolve(self, token: Token) -> Node:
        """The tree that a name stands for."""
        name, model = token.text, self.definition
        base = self._base(name)
        # In a string, the LaTeX for ν is a line break and a u.
        escape = {"\n": "n", "\t": "t", "\r": "r"}.get(
            token.spot.text[token.spot.position - 1 : token.spot.position]
        )
        if escape and (spelt := self._greek.get(escape + base)):
            raise token.spot.error(
                f"write {spelt} without a backslash, or put a space before {base}"
            )
        if base in self.bound:
            if base == name:
                return self.bound[name]
            counts = self.subscript(name[len(base) + 1 :], token)
            return self.derivative(self.bound[base], counts, token)
        if name in model.across:
            return Node("across", token.spot, data=model.across.index(name))
        if name == "I":
            return Node("unit", token.spot)
        raise token.spot.error(self._undeclared(name[:60]))

    def _undeclared(self, name: str) -> str:
        model = self.definition
        if name in model.space or name == "t":
            return f"the equations cannot depend on {name} itself"
        if name in FUNCTIONS:
            return f"{name} is a function; write {name}(...)"
        if name in model.slow:
            return f"{name} is an amplitude; write expressions in the fields"
        for base, subscript in _splits(name):
            if base in model.parameters and self._readings(subscript):
                return f"{base} is a parameter, so it has no derivative {name}"
        cuts = [(name[:i], name[i:]) for i in range(1, len(name))]
        fixes = [f"{a}_{b}" for a, b in cuts if a in self._subscripted and self._readings(b)]
        fixes += [f"{a}*{b}" for a, b in cuts if a in self.bound and self._base(b) in self.bound]
        fixes += [self._greek[name]] if name in self._greek else []
        fixes += ["I"] * (name in ("i", "j") and "I" not in self._declared)
        if fixes:
            return f"undeclared name {name}; did you mean {fixes[0]}?"
        for base, subscript in _splits(name):
            if self._readings(subscript):
                return f"undeclared name {name}; if {base} is a field, give it an equation"
        hint = suggestion(name, self.bound) or "; if it is a parameter, add it to `parameters`"
        return f"undeclared name {name}{hint}"

    def direction(self, token: Token) -> str:
        """A direction named on its own."""
        if token.text not in self.definition.directions:
            raise token.spot.error(self._unknown_direction(token.text))
        return token.text

    def _unknown_direction(self, name: str) -> str:
        if "t" in name and not self._readings(name) and self._readings(name.replace("t", ""), 0):
            return "a time derivative cannot stand on the right; give it a field of its own"
        known = ", ".join(self.definition.directions) or 'none; declare them, as in space = ["x"]'
        return f"unknown direction {name[:60]}; the directions are: {known}"

    def subscript(self, text: str, token: Token) -> Mapping[str, int]:
        """How often a subscript names each direction."""
        readings = self._readings(text)
        if not readings:
            raise token.spot.error(self._unknown_direction(text))
        if len(readings) > 1:
            raise token.spot.error(f"the subscript {text} is ambiguous; use diff(...)")
        return Counter(next(iter(readings)))

    def _readings(self, text: str, least: int = 1) -> set[tuple[str, ...]]:
        """Up to two ways to read `text` as directions, in any order."""
        limits.enforce(len(text), 10 * limits.EXPONENT, "the length of a name")
        found: dict[int, set[tuple[str, ...]]] = {0: {()}}
        for at in range(len(text)):
            for reading in sorted(found.pop(at, ()))[:2]:
                for word in self.definition.directions:
                    for spelling in (word, "_" + word):
                        if text.startswith(spelling, at):
                            longer = tuple(sorted((*reading, word)))
                            found.setdefault(at + len(spelling), set()).add(longer)
        return {reading for reading in found.get(len(text), ()) if len(reading) >= least}

    def derivative(self, operand: Node, counts: Mapping[str, int], token: Token) -> Node:
        """The node for a derivative."""
        if sum(counts.values()) > limits.EXPONENT:
            message = f"the order of this derivative is past the limit of {limits.EXPONENT:,}"
            raise token.spot.error(message, LimitError)
        large, across = (
            tuple(counts.get(name, 0) for name in names)
            for names in (self.definition.space, self.definition.across)
        )
        return Node("diff", token.spot, operand, data=Counts(large, across))


def _spelt_out(name: str) -> str:
    """A Greek letter by its name in LaTeX, and anything else as it is."""
    words = unicodedata.name(name, "").lower().split() if len(name) == 1 else []
    return words[-1].replace("lamda", "lambda") if words[:2] == ["greek", "small"] else name


def _splits(name: str) -> Iterator[tuple[str, str]]:
    return ((name[:i], name[i + 1 :]) for i, c in enumerate(name[:200]) if c == "_")
