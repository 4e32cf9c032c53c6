"""The wavevectors of a periodic medium: the k of each cos(k·x), sin(k·x) and exp(I k·x)."""

from __future__ import annotations

from functools import partial

from multinom import Rational, Table
from reduction.coefficients.symbols import Symbols, resolve, typed
from reduction.errors import SlowPDEError, UnsupportedError
from reduction.problem.expansion import Context, Expander, NeedsDegree
from reduction.problem.problem import plain_context, seed
from reduction.reading.parsed import Parsed
from reduction.reading.parser import medium_key
from reduction.reading.tree import Node


class _Argument(Expander):
    """Expands a wave's argument, with a symbol for each direction."""

    def __init__(self, context: Context, directions: list[str]) -> None:
        super().__init__(context)
        self._directions = directions

    def on_position(self, node: Node) -> Table:
        return Table.constant(self.field(self._directions[node.data]))


def medium_wavevectors(parsed: Parsed) -> dict[str, list[str]]:
    """The slope of each wave in each direction, by the wave's key."""
    trees = [*(row.tree for row in parsed.rows), *parsed.named.values()]
    holders = (tree for tree in trees if "medium" in tree.uses)
    waves = [node for tree in holders for node in tree.walk() if node.operation == "medium"]
    directions = [f"<{name}>" for name in parsed.definition.space]
    found = {}
    for wave in sorted(set(waves), key=lambda wave: (wave.spot.where, wave.spot.position)):
        slopes = resolve(partial(_slopes, parsed, wave, directions), seed(parsed, *directions))
        found[medium_key(wave.spot)] = list(map(typed, slopes))
    return found


def _slopes(parsed: Parsed, wave: Node, directions: list[str], symbols: Symbols) -> list[Rational]:
    argument = wave.arguments[0]
    if not argument.fixed or "medium" in argument.uses:
        raise _not_a_wave(parsed, wave)
    try:
        value = _Argument(plain_context(parsed, symbols, {}), directions).evaluate(argument)
    except (NeedsDegree, SlowPDEError):
        raise _not_a_wave(parsed, wave) from None
    unit = symbols.field.I if wave.data == "exp" else symbols.field.one
    slopes = [value.coefficient().derivative(name) / unit for name in directions]
    rest = value - symbols.field.dot(
        (slope * unit, symbols.field(name)) for slope, name in zip(slopes, directions, strict=True)
    )
    held = frozenset().union(*(c.parameters for c in (*slopes, *rest.values())))
    varying = {*directions, *parsed.definition.across}
    if symbols.beneath(held) & {*directions} or any(s.parameters & varying for s in slopes):
        raise _not_a_wave(parsed, wave)
    if not all(slope.is_real for slope in slopes):
        raise _not_a_wave(parsed, wave)
    return slopes


def _not_a_wave(parsed: Parsed, wave: Node) -> SlowPDEError:
    position = next(node for node in wave.walk() if node.operation == "position")
    x = parsed.definition.space[position.data]
    return wave.spot.error(
        f"the equations cannot depend on {x} itself, except in cos(k*{x}), sin(k*{x}) or "
        f"exp(I*k*{x}), where k is a real constant that is not small; for a coefficient that "
        f'varies slowly, give K its formula with --set, and declare functions = ["K({x})"], which '
        "needs the manifold or the gradient closure",
        UnsupportedError,
    )
