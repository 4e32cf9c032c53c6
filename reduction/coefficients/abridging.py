"""Long formulas, cut short for a message."""

from __future__ import annotations

import re

_BETWEEN_TERMS = re.compile(r"(?<=[\w).])(?<![\d.][eE])\s*[+-]\s*")
"""A sign that joins two terms, unlike those in x^-1, (-x) and 1e-3."""
_BETWEEN_FACTORS = re.compile(r"(?<!\*)[*/](?!\*)")


def abridged(formula: str, most: int) -> str:
    """A formula's first `most` characters or fewer, cut between terms, with dots for the rest.

    >>> abridged("u^2 + 60*u*v - 120*v^3", 18)
    'u^2 + 60*u*v - ...'
    >>> abridged("a*(b + 20*c)/d", 9)
    'a*(b + ...)...'
    """
    if len(formula) <= most:
        return formula
    for boundary in (_BETWEEN_TERMS, _BETWEEN_FACTORS):
        ends = [found.end() for found in boundary.finditer(formula) if found.end() <= most]
        if ends:
            head = formula[: ends[-1]]
            depth = head.count("(") - head.count(")")
            return f"{head}...{')' * depth}..." if depth else f"{head}..."
    return f"{formula[:most]}..."
