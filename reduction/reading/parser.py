"""The grammar of expressions. Text becomes a tree here, and is never run as code."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction

from flint import fmpz

from reduction import limits
from reduction.errors import LimitError, SlowPDEError
from reduction.reading import hints
from reduction.reading.arguments import holding, with_fields
from reduction.reading.names import TIME, Scope
from reduction.reading.rewriting import zeroed
from reduction.reading.tokens import DECIMAL_COMMA, Spot, Token, excerpt
from reduction.reading.tree import Call, Node, difference, number, product, total

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_WAVES = ("cos", "sin", "exp")
_OPERAND_STARTS = ("name", "number", "∇", *_CLOSING)
_OPERAND_ENDS = ("name", "number", *_CLOSING.values())


def parse(tokens: list[Token], scope: Scope, is_equation: bool = False) -> Node:
    """The tree of one expression, or of an equation's right side less its left."""
    signs = [token for token in tokens if token.kind == "="]
    if is_equation and len(signs) > 1:
        raise signs[1].spot.error(
            "this is a second =; give each equation its own quotes, with commas between them"
        )
    parser = _Parser(tokens, scope)
    tree = parser.sum()
    if is_equation and parser.take("="):
        tree = difference(tree.spot, parser.sum(), tree)
    parser.expect("end", "an operator")
    return tree


def medium_key(spot: Spot) -> str:
    """What tells one wave of a periodic medium from the others."""
    return f"{spot.text} at {spot.position}"


class _Parser:
    def __init__(self, tokens: list[Token], scope: Scope) -> None:
        self.tokens, self.scope = tokens, scope
        self.at = self.depth = self.open_waves = 0
        self.next = tokens[0]

    def advance(self) -> Token:
        """Pass over the next token, and give it. The end is never passed."""
        token = self.next
        if token.kind != "end":
            self.at += 1
            self.next = self.tokens[self.at]
        return token

    def take(self, kind: str) -> Token | None:
        return self.advance() if self.next.kind == kind else None

    def expect(self, kind: str, wanted: str) -> Token:
        if self.next.kind != kind:
            raise self.surprise(wanted)
        return self.advance()

    def surprise(self, wanted: str) -> SlowPDEError:
        token, before = self.next, self.tokens[self.at - 1]
        if token.kind == "," and before.kind == self.tokens[self.at + 1].kind == "number":
            decimal = f"{before.text}.{self.tokens[self.at + 1].text}"
            return token.mistake(f"{DECIMAL_COMMA}: {excerpt(decimal)}", ".")
        if token.kind == "=":
            return token.spot.error("expected one expression here, not an equation")
        if token.kind in _OPERAND_STARTS and before.kind in _OPERAND_ENDS:
            return hints.missing_operator(self.tokens, self.at, self.scope)
        found = "the end" if token.kind == "end" else repr(excerpt(token.text))
        return token.spot.error(f"expected {wanted}, but found {found}")

    def nested(self, rule: Callable[..., Node], *arguments: object) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING:
            message = f"the nesting is past the limit of {limits.NESTING}"
            raise self.next.spot.error(message, LimitError)
        node = rule(*arguments)
        self.depth -= 1
        return node

    def chain(self, operation: str, rule: Callable[[], Node], plain: str, inverse: str) -> Node:
        first = self.next
        node = rule()
        if self.next.kind not in (plain, inverse):
            return node
        operands, inverted = [node], [False]
        while self.next.kind in (plain, inverse):
            inverted.append(self.advance().kind == inverse)
            operands.append(rule())
        return Node(operation, first.spot, *operands, data=inverted)

    def sum(self) -> Node:
        return self.chain("sum", self.product, "+", "-")

    def product(self) -> Node:
        return self.chain("product", self.signed, "*", "/")

    def signed(self) -> Node:
        first, negative = self.next, False
        while self.next.kind in ("+", "-"):
            negative ^= self.advance().kind == "-"
        node = self.atom()
        if self.next.kind == "^":
            node = Node("power", self.advance().spot, node, self.exponent())
        return Node("sum", first.spot, node, data=[True]) if negative else node

    def exponent(self) -> Node:
        node = self.nested(self.signed)
        last = self.tokens[self.at - 1]
        # A derivative of a constant exponent is zero, which is never what was meant.
        operations = {n.operation for n in (node, *node.arguments[:1])}
        derived = "_" in last.text and not operations.isdisjoint(("diff", "rate"))
        if derived or self.next.text.startswith("_"):
            spot = last.spot if derived else self.next.spot
            raise spot.error("a subscript after a power is ambiguous; write h_x^2 or (h^2)_x")
        return node

    def atom(self) -> Node:
        kind = self.next.kind
        if kind == "number":
            token = self.advance()
            return number(token.spot, _exact_value(token))
        if kind == "∇":
            return self.nested(self.nabla)
        if kind in _CLOSING:
            self.advance()
            node = self.nested(self.sum)
            self.expect(_CLOSING[kind], f"{_CLOSING[kind]!r} to close the bracket")
        else:
            name = self.expect("name", "a number, a name or a bracket")
            if error := hints.lost_backslash(name, self.scope):
                raise error
            if self.next.kind == "(" and not self.scope.declares(name.text):
                node = self.nested(self.call, name)
            else:
                found = self.scope.resolve(name) or self.position(name)
                if found is None:
                    raise hints.undeclared(self.tokens, self.at - 1, self.scope)
                if not self.has_arguments(name):
                    return found
                node = self.nested(self.arguments, name, found)
        if self.next.kind == "name" and self.next.text.startswith("_"):
            token = self.expect("name", "a subscript")
            node = self.scope.derivative(node, self.scope.subscript(token.text[1:], token), token)
        return node

    def position(self, name: Token) -> Node | None:
        """A direction itself, which only a periodic medium may hold."""
        space = self.scope.definition.space
        if self.open_waves and self.scope.takes_media and name.text in space:
            return Node("position", name.spot, data=space.index(name.text))
        return None

    def nabla(self) -> Node:
        """∇²u, ∇⁴u and so on."""
        token = self.expect("∇", "∇")
        power = self.take("number") if self.take("^") else None
        count = _exact_value(power) / 2 if power else Fraction(0)
        if count.denominator != 1 or not 0 < count <= limits.NESTING:
            raise token.spot.error("only ∇² and its powers are read; write out others, as in u_x")
        node = self.atom()
        if self.next.kind == "^":
            raise self.next.spot.error("this is ambiguous; write ∇²(u^2) or (∇²u)^2")
        for _ in range(int(count)):
            node = self.laplacian(node, token)
        return node

    def laplacian(self, operand: Node, token: Token) -> Node:
        space = self.scope.definition.space
        if not space:
            raise token.spot.error('the Laplacian needs large directions, such as space = ["x"]')
        return total(token.spot, *(self.scope.derivative(operand, {x: 2}, token) for x in space))

    def has_arguments(self, name: Token) -> bool:
        """Whether the bracket after a name lists its arguments, as in f(u) or u(x + 1, t)."""
        if self.next.kind != "(":
            return False
        base = self.scope.base(name.text)
        if base not in self.scope.subscripted:
            return False
        first = self.tokens[self.at + 1].text
        return base in self.scope.definition.signatures or first in self.scope.coordinates

    def arguments(self, name: Token, node: Node) -> Node:
        base = self.scope.base(name.text)
        own = self.scope.definition.signatures.get(base)
        usage = f"{base}({', '.join(own)})" if own else f"{base}(x + 1, t)"
        given: list[str] = []
        fields = [self.scope.bound[a] for a in own or () if a not in self.scope.coordinates]
        while self.take("," if given else "("):
            word = self.next
            is_known = word.text in (own or self.scope.coordinates) and word.text not in given
            if not is_known or (own and word.text != own[len(given)]):
                raise word.spot.error(f"expected the arguments of {usage}")
            self.advance()
            given.append(word.text)
            if self.next.kind in ("+", "-") and word.text in self.scope.coordinates:
                node = self.shifted(node, word, self.sum())
                if own:
                    node = holding(node, fields)
            elif own and self.has_arguments(word):
                field = self.scope.bound[word.text]
                if len(own) == 1 and all(c.name == base for c in _calls(node)):
                    node = self.arguments(word, node)  # f(u(x + 1)) is the shift of f(u).
                else:
                    node = with_fields(node, {field: self.arguments(word, field)})
        if own and (self.next.kind != ")" or len(given) < len(own)):
            raise self.next.spot.error(
                f"{base} is taken only at its declared arguments, {usage}; for its value at a "
                f"neighbour, write shift({base}, direction, step)"
            )
        self.expect(")", f"')' to close the arguments, as in {usage}")
        return node

    def shifted(self, operand: Node, direction: Token, step: Node) -> Node:
        model = self.scope.definition
        if direction.text in model.across:
            raise direction.spot.error(
                "a shift moves along a large direction, not across the section"
            )
        if direction.text == TIME:
            return Node("step", direction.spot, operand, step)
        return Node("shift", direction.spot, operand, step, data=model.space.index(direction.text))

    def call(self, name: Token) -> Node:
        if name.text in hints.OF_LAYERS and self.scope.definition.layer_count:
            return self.across_layers(name)
        if name.text not in hints.FUNCTIONS:
            raise hints.unknown_function(self.tokens, self.at - 1, self.scope)
        self.expect("(", "'('")
        self.open_waves += name.text in _WAVES
        operand = self.sum()
        self.open_waves -= name.text in _WAVES
        if name.text in _WAVES and "position" in operand.uses:
            node = self.medium(name, operand)
        elif name.text == "diff":
            node = self.scope.derivative(operand, self.directions(), name)
        elif name.text == "lap":
            node = self.laplacian(operand, name)
        elif name.text == "shift":
            direction = name._replace(text=self.direction("shift(expr, x, step)"))
            self.expect(",", "a step, as in shift(expr, x, step)")
            node = self.shifted(operand, direction, self.sum())
        elif name.text == "mean":
            if not (self.scope.definition.across or self.scope.definition.may_have_media):
                raise name.spot.error("mean needs a [cross_section] to average over")
            node = Node("mean", name.spot, operand)
        else:
            node = Node("call", name.spot, operand, data=name.text)
        self.expect(")", f"')' to close {name.text}")
        return node

    def medium(self, name: Token, argument: Node) -> Node:
        """A wave in the directions. Once it has its harmonic, it is a wave in the phases."""
        spot, model = name.spot, self.scope.definition
        if medium_key(spot) not in model.media:
            return Node("medium", spot, argument, data=name.text)
        unit = Node("unit", spot) if name.text == "exp" else number(spot, 1)
        terms = [zeroed(argument, "position")]
        for phase, count in zip(model.phases, model.media[medium_key(spot)], strict=True):
            if count:
                angle = Node("across", spot, data=model.across.index(phase))
                terms.append(product(spot, unit, number(spot, count), angle))
        return Node("call", spot, total(spot, *terms), data=name.text)

    def across_layers(self, name: Token) -> Node:
        """layers(a, b, ...) or jump(expr)."""
        self.expect("(", "'('")
        operands = [self.sum()]
        while name.text == "layers" and self.take(","):
            operands.append(self.sum())
        self.expect(")", f"')' to close {name.text}")
        count = self.scope.definition.layer_count
        if name.text == "layers" and len(operands) != count:
            raise name.spot.error(
                f"layers has {len(operands)} value(s), but the interval has {count} layer(s)"
            )
        return Node(name.text, name.spot, *operands)

    def direction(self, usage: str) -> str:
        self.expect(",", f"a direction, as in {usage}")
        return self.scope.direction(self.expect("name", f"a direction, as in {usage}"))

    def directions(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        while not counts or self.next.kind == ",":
            direction = self.direction("diff(expr, x)")
            count = Fraction(1)
            if self.next.kind == "," and self.tokens[self.at + 1].kind == "number":
                self.advance()
                token = self.expect("number", "a count")
                count = _exact_value(token)
                if count.denominator != 1:
                    raise token.spot.error("a count of derivatives must be a whole number")
            counts[direction] = counts.get(direction, 0) + int(count)
        return counts


def _calls(tree: Node) -> list[Call]:
    """The arbitrary functions in a tree."""
    return [node.data for node in tree.walk() if node.operation == "function"]


def _exact_value(token: Token) -> Fraction:
    if token.text.isdigit():
        return Fraction(int(fmpz(token.text)))
    mantissa, _, exponent = token.text.lower().partition("e")
    whole, _, decimals = mantissa.lstrip("+").partition(".")
    if len(re.sub(r"^[-+]?0*", "", exponent)) > 4:
        raise token.spot.error("this number's exponent is past the limit of 9,999", LimitError)
    shift = int(fmpz(exponent.lstrip("+") or "0")) - len(decimals)
    return int(fmpz(whole + decimals)) * Fraction(10) ** shift
