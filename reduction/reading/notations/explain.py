"""From a refused expression to the line that works, by one pass of all the rules."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from reduction.elementary import ELEMENTARY
from reduction.errors import ModelError, SlowPDEError
from reduction.reading.names import Scope
from reduction.reading.notations import derivatives, functions, latex, points
from reduction.reading.notations.rule import Context, Fix, NoSpelling, Rule
from reduction.reading.tokens import NAME, Spot, Token, excerpt

_MATLAB = (
    Rule(re.compile(r"\.([*/^])"), lambda match, _: Fix(match.end(), match[1])),
    Rule(re.compile(r";\s*$"), lambda match, _: Fix(match.end(), "", "leave out the semicolon")),
)
_RULES = (
    *latex.FIRST_RULES,
    *derivatives.RULES,
    *functions.RULES,
    *points.RULES,
    *latex.LAST_RULES,
    *_MATLAB,
)
_WORD = re.compile(rf"[0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?|\\?{NAME}|.", re.DOTALL)
_SIDE_BY_SIDE = re.compile(r"(\w+|[)\]}])\s+(?=[^\W_]|[(\[{])|([)\]}])(?=[^\W_²³⁴]|\()")

_LONGEST_TEXT = 10_000
_MOST_STEPS = 20_000
"""Rules look into brackets again and again, so the search is given up after this many places."""


@contextmanager
def explained(text: str, where: str, scope: Scope, end: str = "") -> Iterator[None]:
    """If the block refuses an expression that holds a known notation, name that as the cause.

    `end` is "left" or "right" for a boundary condition.
    """
    try:
        yield
    except ModelError as error:
        raise explanation(text, where, scope, end) or error from None


def explanation(text: str, where: str, scope: Scope, end: str = "") -> SlowPDEError | None:
    """The error for the first known notation in an expression, if it has one."""
    if len(text) > _LONGEST_TEXT:
        return None
    text = latex.with_backslashes(text, scope)
    speller = _Speller(scope, end, text)
    first: tuple[int, Fix] | None = None
    mended, at = "", 0
    try:
        for start, fix, is_changed in speller.pieces(text):
            if is_changed and not first:
                first = start, fix
            mended, at = _joined(mended, fix.text, text[start - 1 : start + 1]), fix.end
    except NoSpelling as cause:
        return Spot(where, text, at).error(str(cause))
    except (RecursionError, _TooLong):
        return None
    if not first:
        return None
    start, fix = first
    typed, ours = excerpt(text[start : fix.end]), speller.with_products(fix.text)
    error = Spot(where, text, start).error(
        fix.message or f"{typed} is not read; did you mean {ours}?"
    )
    whole = Token("name", text, where, text, 0, len(text))
    return whole.mended(error, speller.with_products(mended).strip())


def _joined(left: str, right: str, typed: str) -> str:
    """Two pieces, kept apart if only a backslash or a sign had parted them."""
    is_merged = left[-1:].isalnum() and right[:1].isalnum() and not typed.isalnum()
    return f"{left} {right}" if is_merged else left + right


class _TooLong(Exception):
    pass


class _Speller:
    def __init__(self, scope: Scope, end: str, whole: str) -> None:
        self._context = Context(scope, end, whole, self._respell, self._fix_at)
        self._steps = 0

    def _fix_at(self, text: str, at: int) -> Fix | None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise _TooLong
        for pattern, rule in _RULES:
            if (match := pattern.match(text, at)) and (fix := rule(match, self._context)):
                return fix
        return None

    def pieces(self, text: str) -> Iterator[tuple[int, Fix, bool]]:
        """Where each piece starts, our spelling of it, and whether a rule gave that."""
        at = 0
        while word := _WORD.match(text, at):
            fix = self._fix_at(text, at)
            yield at, fix or Fix(word.end(), word[0]), fix is not None
            at = fix.end if fix else word.end()

    def _respell(self, text: str) -> str:
        mended = ""
        for start, fix, _ in self.pieces(text):
            mended = _joined(mended, fix.text, text[start - 1 : start + 1])
        if len(mended) > _LONGEST_TEXT:  # Some formulas repeat their argument.
            raise _TooLong
        return mended.strip()

    def with_products(self, text: str) -> str:
        """The text with a * wherever LaTeX and Mathematica need none."""
        calls = {*ELEMENTARY, "diff", "lap", "shift", "mean"}
        calls |= self._context.scope.definition.signatures.keys()

        def product(found: re.Match[str]) -> str:
            is_call = found[1] in calls and found.string[found.end()] == "("
            return found[0] if is_call else f"{found[1] or found[2]}*"

        return _SIDE_BY_SIDE.sub(product, text)
