"""The grammar of expressions. Text becomes a tree here, and is never run as code."""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction

from flint import fmpz

from reduction import limits
from reduction.errors import LimitError, SlowPDEError, suggestion
from reduction.reading.names import FUNCTIONS, Scope
from reduction.reading.tokens import Token
from reduction.reading.tree import Node

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_DECIMAL_COMMA = "write decimals with a point, not a comma"


def parse(tokens: list[Token], scope: Scope) -> Node:
    """The tree of one expression."""
    parser = _Parser(tokens, scope)
    tree = parser.sum()
    parser.expect("end", "an operator")
    return tree


class _Parser:
    def __init__(self, tokens: list[Token], scope: Scope) -> None:
        self.tokens, self.scope = tokens, scope
        self.at = self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def take(self, *kinds: str) -> Token | None:
        if self.next.kind not in kinds:
            return None
        self.at += 1
        return self.tokens[self.at - 1]

    def expect(self, kind: str, wanted: str) -> Token:
        if token := self.take(kind):
            return token
        raise self.surprise(wanted)

    def surprise(self, wanted: str) -> SlowPDEError:
        token, before = self.next, self.tokens[self.at - 1]
        if token.kind == "," and before.kind == self.tokens[self.at + 1].kind == "number":
            fix = f"{before.text}.{self.tokens[self.at + 1].text}"
            return token.spot.error(f"{_DECIMAL_COMMA}: {fix[:40]}")
        if token.kind in ("name", "number", *_CLOSING) and before.kind in (
            "name",
            "number",
            *")]}",
        ):
            fix = f"{before.text[:40]}*{token.text[:40]}"
            if self.tokens[self.at - 2].kind == "/" and token.kind == "name":
                fix = f"({fix})"
            return token.spot.error(f"an operator is missing; did you mean {fix}?")
        found = "the end" if token.kind == "end" else repr(token.text[:40])
        return token.spot.error(f"expected {wanted}, but found {found}")

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > limits.NESTING:
            message = f"the nesting is past the limit of {limits.NESTING}"
            raise self.next.spot.error(message, LimitError)
        node = rule()
        self.depth -= 1
        return node

    def chain(self, operation: str, rule: Callable[[], Node], plain: str, inverse: str) -> Node:
        spot = self.next.spot
        operands, inverted = [rule()], [False]
        while token := self.take(plain, inverse):
            operands.append(rule())
            inverted.append(token.kind == inverse)
        return Node(operation, spot, *operands, data=inverted) if operands[1:] else operands[0]

    def sum(self) -> Node:
        return self.chain("sum", lambda: self.chain("product", self.signed, "*", "/"), "+", "-")

    def signed(self) -> Node:
        spot, negative = self.next.spot, False
        while token := self.take("+", "-"):
            negative ^= token.kind == "-"
        node = self.atom()
        if token := self.take("^"):
            node = Node("power", token.spot, node, self.exponent())
        return Node("sum", spot, node, data=[True]) if negative else node

    def exponent(self) -> Node:
        node = self.nested(self.signed)
        last = self.tokens[self.at - 1]
        # A derivative of a constant exponent is zero, which is never what was meant.
        derived = "diff" in (n.operation for n in (node, *node.arguments[:1])) and "_" in last.text
        if derived or self.next.text.startswith("_"):
            spot = last.spot if derived else self.next.spot
            raise spot.error("a subscript after a power is ambiguous; write h_x^2 or (h^2)_x")
        return node

    def atom(self) -> Node:
        if token := self.take("number"):
            return Node("number", token.spot, data=_number(token))
        if token := self.take(*_CLOSING):
            node = self.nested(self.sum)
            self.expect(_CLOSING[token.kind], f"{_CLOSING[token.kind]!r} to close the bracket")
        else:
            name = self.expect("name", "a number, a name or a bracket")
            if self.next.kind != "(" or self.scope.declares(name.text):
                return self.scope.resolve(name)
            node = self.nested(lambda: self.call(name))
        if self.next.kind == "name" and self.next.text.startswith("_"):
            token = self.expect("name", "a subscript")
            node = self.scope.derivative(node, self.scope.subscript(token.text[1:], token), token)
        return node

    def call(self, name: Token) -> Node:
        if name.text not in FUNCTIONS:
            hint = suggestion(name.text, FUNCTIONS) or f"; the functions are {', '.join(FUNCTIONS)}"
            hint = "; did you mean log?" if name.text == "ln" else hint
            raise name.spot.error(f"unknown function {name.text[:40]}{hint}")
        self.expect("(", "'('")
        operand = self.sum()
        if name.text == "diff":
            node = self.scope.derivative(operand, self.directions(), name)
        elif name.text == "shift":
            direction = self.direction("shift(expr, x, step)")
            if direction in self.scope.definition.across:
                raise name.spot.error("shift moves along a large direction, not across the section")
            self.expect(",", "a step, as in shift(expr, x, step)")
            axis = self.scope.definition.space.index(direction)
            node = Node("shift", name.spot, operand, self.sum(), data=axis)
            self.scope.has_shift = True
        elif name.text == "mean":
            if not self.scope.definition.across:
                raise name.spot.error("mean needs a [cross_section] to average over")
            node = Node("mean", name.spot, operand)
        else:
            node = Node("call", name.spot, operand, data=name.text)
        self.expect(")", f"')' to close {name.text}")
        return node

    def direction(self, usage: str) -> str:
        self.expect(",", f"a direction, as in {usage}")
        return self.scope.direction(self.expect("name", f"a direction, as in {usage}"))

    def directions(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        while not counts or self.next.kind == ",":
            direction, count = self.direction("diff(expr, x)"), Fraction(1)
            if self.next.kind == "," and self.tokens[self.at + 1].kind == "number":
                self.at += 1
                token = self.expect("number", "a count")
                count = _number(token)
                if count.denominator != 1:
                    raise token.spot.error("a count of derivatives must be a whole number")
            counts[direction] = counts.get(direction, 0) + int(count)
        return counts


def _number(token: Token) -> Fraction:
    mantissa, _, exponent = token.text.lower().partition("e")
    whole, _, decimals = mantissa.lstrip("+").partition(".")
    if len(re.sub(r"^[-+]?0*", "", exponent)) > 4:
        raise token.spot.error("this number's exponent is past the limit of 9,999", LimitError)
    shift = int(fmpz(exponent.lstrip("+") or "0")) - len(decimals)
    return int(fmpz(whole + decimals)) * Fraction(10) ** shift
