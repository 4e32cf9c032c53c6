"""Where the digits of a result come from: an exact result, or two derivations in long floats."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace

from multinom import Rational, Table
from multinom.decimals import decimal_text
from reduction.accuracy.omitted import Gap, Omissions, omissions
from reduction.accuracy.residual import Residual
from reduction.closures.base import Tables
from reduction.coefficients.approximation import with_symbols
from reduction.decimals.agreement import Agreement
from reduction.decimals.leftover import measured_residual, rounding_size
from reduction.derived import Derived, Name
from reduction.errors import UnsupportedError
from reduction.modes.theory import Modes
from reduction.precision import Precision

Find = Callable[[Derived], Mapping[Name, Table]]
"""Gives some tables of a result."""

_EXACT_ATTEMPTS = 10
"""An exact coefficient that still shrinks after so many precisions is zero in disguise."""


class Evidence(ABC):
    """`fine` is the result that the digits are read from, at the `precision` that shows them."""

    fine: Derived
    precision: Precision
    cause = ""
    """Why there are no more digits, where that is known."""

    @abstractmethod
    def compared(self, find: Find[Name]) -> tuple[dict[Name, Table], Agreement]:
        """Some tables of the result in decimals, and how well they are established."""

    def settled(self, find: Find[Name]) -> dict[Name, Table]:
        """Some tables of the result in decimals, or a refusal if their digits are in doubt."""
        tables, agreement = self.compared(find)
        if not agreement.is_usable:
            raise UnsupportedError(
                f"these terms could not be established to {self.precision.digits} digits, "
                "although the model's own were"
            )
        return tables

    def rounded(self, tables: Mapping[Name, Table]) -> dict[Name, Table]:
        """Tables whose numbers are known to be right, in decimals."""
        return self.compared(lambda _: tables)[0]

    @abstractmethod
    def statement(self, agreement: Agreement) -> str:
        """How the digits of a result's own tables were established, to follow their count."""

    @abstractmethod
    def omissions(self) -> Omissions:
        """What ρ holds, with its terms in decimals."""

    @abstractmethod
    def residual(self, shown: Derived) -> Residual:
        """What the tables that are `shown` leave of the equations."""


class FromExact(Evidence):
    """An exact result. Only its irrational numbers need more than rounding."""

    def __init__(self, exact: Derived, digits: int) -> None:
        self.fine, self.precision = exact, Precision.first(digits)

    def statement(self, agreement: Agreement) -> str:
        return "rounded from the exact result"

    def _at(self, precision: Precision) -> Callable[[Rational], Rational]:
        """The map that gives each irrational so many bits. One under a symbolic root stays."""
        symbols = self.fine.problem.symbols
        numbers = with_symbols(symbols, {}, bits=precision.bits)
        kept = symbols.beneath(frozenset(symbols.field.roots.keys() - numbers.keys()))
        values = {name: number for name, number in numbers.items() if name not in kept}
        return symbols.field.substitution(values) if values else lambda value: value

    def compared(self, find: Find[Name]) -> tuple[dict[Name, Table], Agreement]:
        exact, coarse = find(self.fine), self.precision
        for _ in range(_EXACT_ATTEMPTS):
            pair = coarse, coarse.finer()
            agreement = Agreement(self.fine.problem.field, *pair)
            maps = map(self._at, pair)
            tables = agreement.tables(*({n: t.map(at) for n, t in exact.items()} for at in maps))
            if agreement.is_complete and not agreement.dropped:
                break
            coarse = pair[1]
        return tables, agreement

    def omissions(self) -> Omissions:
        found = self.fine.omissions

        def shown(gap: Gap) -> Gap:
            return gap._replace(terms=self.settled(lambda _: gap.terms))

        return replace(
            found, nonlinear=[*map(shown, found.nonlinear)], leading=[*map(shown, found.leading)]
        )

    def residual(self, shown: Derived) -> Residual:
        """That of the exact result, plus whatever is shown that is not its rounding."""
        exact = self.fine

        def restored(
            own: Tables, find: Callable[[Derived], Tables], whole: Tables
        ) -> dict[str, Table]:
            right = self.settled(find)
            return {name: whole[name] + own[name] - right[name] for name in own}

        equations = restored(shown.equations, lambda run: run.equations, exact.paced_equations)
        fields = restored(shown.fields, lambda run: run.fields, exact.paced_fields)
        if exact.paced:
            edited = replace(exact, paced=(equations, fields))
        else:
            edited = replace(exact, equations=equations, find_fields=fields.copy)
        amplitudes = restored(shown.amplitudes, lambda run: run.amplitudes, exact.amplitudes)
        found = replace(edited, amplitudes=amplitudes).residual()
        terms = self.settled(lambda _: found.terms)
        size = rounding_size(self.precision.digits) if found.vanishes else None
        return replace(found, terms=terms, size=size, digits=self.precision.digits)


class FromTwoRuns(Evidence):
    """The same derivation at two precisions."""

    def __init__(
        self, coarse: Derived, fine: Derived, precisions: tuple[Precision, Precision]
    ) -> None:
        self.coarse, self.fine = coarse, fine
        self._precisions, self.precision = precisions, precisions[1]

    def statement(self, agreement: Agreement) -> str:
        coarse, fine = self._precisions
        said = f"on which derivations with {coarse.bits} and {fine.bits} bits agree"
        if agreement.dropped:
            size = decimal_text(agreement.dropped, 1)
            said += f"; terms of up to {size} shrank with the added bits, and were left out"
        return said

    def compared(self, find: Find[Name]) -> tuple[dict[Name, Table], Agreement]:
        agreement = Agreement(self.fine.problem.field, *self._precisions)
        return agreement.tables(find(self.coarse), find(self.fine)), agreement

    def omissions(self) -> Omissions:
        def of_modes(find: Callable[[Modes], Tables]) -> Tables:
            return self.settled(lambda run: find(run.modes))

        return omissions(self.fine.modes, self.fine.order, self.fine.degree, of_modes)

    def residual(self, shown: Derived) -> Residual:
        return measured_residual(shown, self.precision)
