"""What every kind of remainder offers."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from multinom import Rational, Table
from reduction.errors import UnsupportedError
from reduction.modes.theory import Modes
from reduction.typeset.encoding import printable
from reduction.typeset.latex import Latex
from reduction.typeset.style import Display, Style
from reduction.typeset.text import Text


def labelled(label: str, tables: Mapping[str, Table]) -> dict[str, Table]:
    """Tables under names such as ρ[U], for a `Display`."""
    return {f"{label}[{name}]": table for name, table in tables.items()}


class Remainder(ABC):
    """ρ in U_t = (slow PDE) + ρ."""

    def __init__(self, modes: Modes, order: int, degree: int | None) -> None:
        self.modes, self.problem, self.order, self.degree = modes, modes.problem, order, degree
        self.names = modes.names
        self.expansion = self.problem.expansion(degree, order, total=False)

    @property
    def exact(self) -> bool:
        """Whether `expand` is all of ρ for the equations as they were given."""
        return not self.expansion.truncated

    @property
    def note(self) -> str:
        """In words, how far the remainder is exact."""
        if self.expansion.truncated:
            return (
                f"This is the exact remainder of the system expanded to degree {self.degree}, "
                "not of the system as given."
            )
        return "This remainder is exact."

    @abstractmethod
    def expand(self) -> dict[str, Table]:
        """ρ for each amplitude, multiplied out."""

    def stable(self) -> dict[str, Table]:
        """The fast variables that ρ is written in, in terms of the fields' jets."""
        return {}

    def evolution(self) -> dict[str, Table]:
        """The time derivatives of the stable coordinates, where they are finitely many."""
        return {}

    def pieces(self) -> dict[str, dict[str, Table]]:
        """The terms of (45), for a finite system."""
        raise UnsupportedError("only a finite system has the terms of (45); use expand()")

    def evaluate(self, jets: Any, values: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """ρ at a microscale state, for a finite system."""
        raise UnsupportedError("only a finite system's remainder can be evaluated; use expand()")

    @abstractmethod
    def displays(self) -> list[Display]:
        """The remainder as it is printed."""

    def fresh(self, stem: str, suffixes: list[str]) -> list[str]:
        """Names that clash with none of the model's, nor with their derivatives."""
        taken = [f"{name}_" for name in (*self.problem.definition.declared, *self.names)]
        while any(name.startswith(f"{stem}{suffix}_") for name in taken for suffix in suffixes):
            stem += stem[0]
        return [stem + suffix for suffix in suffixes]

    @property
    def divisors(self) -> list[Rational]:
        """The factors that the printed steps divide by."""
        tables = (table for step in self.displays() for table in step.tables.values())
        return self.problem.divisors_in(tables)

    def _printed(self, style: Style) -> str:
        """The steps that have something to show, under the style's symbol for ρ."""
        steps = [
            Display(
                sentence.replace("ρ", style.rho),
                {re.sub(r"^ρ(?=(_.)?\[)", style.rho, k): t for k, t in tables.items()},
            )
            for sentence, tables in self.displays()
            if tables
        ]
        return style.passage([*steps, Display(self.note, {})])

    def __str__(self) -> str:
        return printable(self._printed(Text(self.problem)))

    def __repr__(self) -> str:
        return f"<Remainder of order {self.order} for {', '.join(self.names)}>"

    def to_latex(self) -> str:
        """The printed form, as LaTeX for amsmath."""
        return self._printed(Latex(self.problem))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.modes, self.order, self.degree)
