"""The refusal of a quotient, a power or a function at a point where it has no Taylor series."""

from __future__ import annotations

from reduction.errors import SlowPDEError, UnsupportedError
from reduction.reading.tree import Node

_CHANGES = ("shift", "rate", "step")


def no_series(node: Node, operand: Node, is_family: bool) -> SlowPDEError:
    """The error when the `operand` of a node vanishes in the base state, with the reason why."""
    noun, part = _subject(node)
    start = f"{noun} has no Taylor series where its {part} is zero"
    if operand.uses.isdisjoint(("field", "function", "coordinate")):
        return UnsupportedError(f"{start}, as it is when the [small] parameters are")
    derivatives = [n.data for n in operand.walk() if n.operation == "diff"]
    if any(any(counts.large) for counts in derivatives) or not operand.uses.isdisjoint(_CHANGES):
        return UnsupportedError(
            f"{start}, as it is in the steady and uniform state that the method expands about"
        )
    if derivatives:
        return UnsupportedError(
            f"{start}, as it is in a state that is uniform across the section; if the steady state "
            "makes it a nonzero constant, give that state in [equilibrium]"
        )
    if is_family or not operand.has_field:
        return UnsupportedError(f"{start}, as it is in the steady states")
    return UnsupportedError(
        f"{start}, as it is at the equilibrium; set another base state in [equilibrium]"
    )


def _subject(node: Node) -> tuple[str, str]:
    """What to call a node that is expanded in a series, and what to call its operand."""
    if node.operation == "call":
        return node.data, "argument"
    if node.operation == "product":
        return "this quotient", "divisor"
    return "this power", "base"
