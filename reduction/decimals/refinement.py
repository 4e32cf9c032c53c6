"""Deriving across a section in ever longer series, until two of them agree."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from math import ceil, log
from typing import Any, NamedTuple

from multinom import Table
from multinom.decimals import decimal_text
from reduction import limits
from reduction.accuracy.residual import Residual, residual
from reduction.closures.choices import Choices
from reduction.decimals.agreement import Agreement
from reduction.decimals.evidence import Find, FromTwoRuns
from reduction.decimals.runs import RoundedPipeline, neglects_a_rate, refuse_rounded_symbols
from reduction.decimals.series_agreement import SeriesAgreement
from reduction.decimals.series_leftover import SeriesSieve, in_grades
from reduction.derived import Derived, Name
from reduction.errors import LimitError, SlowPDEError, SpectrumError, UnsupportedError
from reduction.modes.rounded_eigen import blocks_of
from reduction.precision import Precision
from reduction.reading.definition import Definition
from reduction.rounded.found import Branch
from reduction.rounded.nearest import Unresolved
from reduction.rounded.series_layout import TooManyUnknowns
from reduction.rounded.steady import NotFound

_GROWTH = (1.4, 1.4, 4 / 3)
"""By how much each basis is longer than the last, in one variable, in two, and in more."""

_FIRST_TERMS = (16, 12, 6)
"""The terms of the first basis likewise. In one variable it has one more for each digit."""

_MORE_BITS = 32
"""Each basis has so many more bits than the last, so that rounding shrinks too."""

_REFUSALS = 3
"""How many bases in a row may be refused for their modes or their steady state."""

_CHEAP = 300
"""While a basis has fewer unknowns, a longer one is tried for the sake of the fields alone."""

_COSTLY = 3000
"""Past so many unknowns, a longer basis is tried only if the limit may yet give every digit."""

_SLOW = (
    "A corner, a kink, a thin layer or a fine oscillation needs long series, and a singular "
    "coefficient or a wrong boundary condition stops them converging"
)


class FromTwoBases(FromTwoRuns):
    """The same derivation in two bases. `cause` says why there is no later one, if that matters."""

    def __init__(self, coarse: Derived, fine: Derived, digits: int, cause: str = "") -> None:
        first, second = (run.problem.symbols.basis.precision for run in (coarse, fine))
        super().__init__(coarse, fine, (first, replace(second, digits=digits)))
        self.cause = cause
        self._last: tuple[Find[Any], Any] | None = None

    def compared(self, find: Find[Name]) -> tuple[dict[Name, Table], SeriesAgreement]:
        """The last comparison is kept, since a result's own tables are asked for again."""
        if self._last is None or self._last[0] is not find:
            agreement = SeriesAgreement(
                self.coarse.problem, self.fine.problem, self.precision.digits
            )
            self._last = find, (agreement.tables(find(self.coarse), find(self.fine)), agreement)
        found: tuple[dict[Name, Table], SeriesAgreement] = self._last[1]
        return found

    def statement(self, agreement: Agreement) -> str:
        assert isinstance(agreement, SeriesAgreement)
        coarse, fine = (own.terms for own in self._precisions)
        said = f"on which series of {coarse} and {fine} terms across the section agree"
        if agreement.dropped:
            size = decimal_text(agreement.dropped, 1)
            said += f"; terms of up to {size} shrank with the longer series, and were left out"
        least = f"{agreement.series_digits} digits of the largest"
        return f"{said}. In a function across it, each term is right to {least}"

    def residual(self, shown: Derived) -> Residual:
        digits, fine = self.precision.digits, self.fine

        def restored(find: Find[str]) -> dict[str, Table]:
            own, right = find(shown), self.compared(find)[0]
            return {name: table + (own[name] - right[name]) for name, table in find(fine).items()}

        edited = replace(
            fine,
            amplitudes=restored(lambda run: run.amplitudes),
            equations=restored(lambda run: run.equations),
            find_fields=restored(lambda run: run.fields).copy,
        )
        sieve = SeriesSieve(edited, digits)
        found = residual(fine.modes, edited, sieve)
        terms = {fine: found.terms, self.coarse: found.terms}
        if found.vanishes:
            coarse = self.coarse
            terms[coarse] = residual(
                coarse.modes, coarse, partial(in_grades, coarse, sieve.kept)
            ).terms
        shown_terms = self.compared(terms.__getitem__)[0] if found.vanishes else found.terms
        scope = " before rounding, in the lower half of its series across the section"
        return replace(found, terms=shown_terms, size=sieve.size, digits=digits, scope=scope)


class _Level(NamedTuple):
    """One basis's derivation, and the size of its largest linear system."""

    run: Derived
    unknowns: int

    @property
    def terms(self) -> int:
        return self.run.problem.symbols.basis.precision.terms

    @property
    def spill(self) -> float:
        return self.run.problem.symbols.basis.spill.share


class Refinement:
    """The search for two bases that agree on the tables that a result `shows`.

    The series have all their terms in so many `variables`.
    """

    def __init__(
        self,
        posed: Definition,
        choices: Choices,
        digits: int,
        variables: int,
        shows: Callable[[Derived], Mapping[tuple[str, str], Table]],
    ) -> None:
        self._posed, self._choices, self._digits, self._shows = posed, choices, digits, shows
        self._first, self._variables = Precision.first(digits), variables
        self._growth = _GROWTH[min(self._variables, len(_GROWTH)) - 1]

    def _precisions(self) -> Iterator[Precision]:
        terms = _FIRST_TERMS[min(self._variables, len(_FIRST_TERMS)) - 1]
        if self._variables == 1:
            terms += self._digits
        bits = self._first.bits
        while terms <= limits.SERIES_TERMS:
            yield replace(self._first, bits=bits, terms=terms)
            terms, bits = 2 * ceil(terms * self._growth / 2), bits + _MORE_BITS

    def _levels(self) -> Iterator[_Level]:
        """Each starts from the steady state and the onset of the one before."""
        branch = Branch(self._posed)
        refusals: list[SlowPDEError] = []
        for precision in self._precisions():
            try:
                pipeline = RoundedPipeline(branch.find(precision), precision)
                run = Derived.by(pipeline, self._choices)
                self._shows(run)
            except (SpectrumError, NotFound) as error:
                refusals.append(error)
                if len(refusals) >= _REFUSALS and not isinstance(error, Unresolved):
                    raise
            except TooManyUnknowns:
                if refusals:
                    raise refusals[-1] from None
                return
            else:
                refusals = []
                yield _Level(run, blocks_of(run.problem).unknowns)
        if refusals:
            raise refusals[-1]

    def best(self) -> FromTwoBases:
        """The first two bases that agree on every digit, or else those that agree on the most."""
        last, history = None, list[tuple[int, FromTwoBases]]()
        cause = f"the limit of {limits.UNKNOWNS:,} unknowns"
        if self._variables == 1:
            cause = f"the limit of {limits.SERIES_TERMS} terms in one variable"
        for level in self._levels():
            if last:
                refuse_rounded_symbols(last.run, level.run)
                evidence = FromTwoBases(last.run, level.run, self._digits)
                digits, series_digits = self._agreed(evidence, last, level)
                is_enough = series_digits == digits or level.unknowns > _CHEAP or len(history) > 1
                if digits == self._digits and is_enough:
                    return evidence
                history.append((digits, evidence))
                if self._is_hopeless([digits for digits, _ in history], level):
                    break
            last = level
        return self._most_agreed(history, cause)

    def _agreed(self, evidence: FromTwoBases, coarse: _Level, fine: _Level) -> tuple[int, int]:
        """The digits of the plain numbers, and those of the functions across the section."""
        _, agreement = evidence.compared(self._shows)
        is_seen = fine.spill <= 10.0**-self._digits or 2 * fine.spill <= coarse.spill
        is_sure = not agreement.doubts and not neglects_a_rate(coarse.run, fine.run)
        if not (is_seen and is_sure and agreement.series_digits):
            return 0, 0
        return agreement.digits, agreement.series_digits

    def _is_hopeless(self, digits: list[int], level: _Level) -> bool:
        """Whether the digits come so slowly that the costly bases that are left would not do."""
        if level.unknowns < _COSTLY or len(digits) < 3 or digits[-1] < limits.LEAST_DIGITS:
            return False
        left = int(log(limits.UNKNOWNS / level.unknowns) / log(self._growth**self._variables))
        gain = max(digits[-1] - digits[-2], digits[-2] - digits[-3]) + 1
        return digits[-1] + left * gain < self._digits

    def _most_agreed(self, history: list[tuple[int, FromTwoBases]], limit: str) -> FromTwoBases:
        if not history:
            raise LimitError(f"the cross-section needs more than {limit}")
        # An earlier pair may have agreed by chance, so only the last one counts.
        digits, evidence = history[-1]
        if neglects_a_rate(evidence.coarse, evidence.fine):
            size = decimal_text(max(map(abs, evidence.fine.modes.split.neglected)), 1)
            raise UnsupportedError(
                f"a slow rate of about {size} is too small for the series across the section to "
                f"resolve, within {limit}; make its cause a [small] parameter"
            )
        if digits < limits.LEAST_DIGITS:
            raise UnsupportedError(
                f"no digits could be established within {limit}, since the result changes with "
                f"the series across the section. {_SLOW}"
            )
        cause = (
            "the series across the section converge too slowly, as they do at a corner, a kink or "
            f"a thin layer, to give more within {limit}"
        )
        return FromTwoBases(evidence.coarse, evidence.fine, digits, cause)
