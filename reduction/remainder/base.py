"""What every kind of remainder offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from multinom import Table
from reduction import modes
from reduction.errors import UnsupportedError
from reduction.system import System


class Display(NamedTuple):
    """One step of a printed remainder: a sentence, then named polynomials."""

    sentence: str
    tables: Mapping[str, Table]


class Remainder(ABC):
    """ρ in U_t = (slow PDE) + ρ."""

    def __init__(self, system: System, order: int, degree: int | None) -> None:
        self.system, self.order, self.degree = system, order, degree
        self._compiled = system._compiled
        self._names = list(modes.split(system).amplitudes)
        self._expansion = self._compiled.expansion(degree, order, total=False)

    @property
    def exact(self) -> bool:
        """Whether `expand` is all of ρ for the equations as they were given."""
        return not self._expansion.truncated

    @property
    def note(self) -> str:
        """In words, how far this is exact."""
        if self._expansion.truncated:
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
    def _displays(self) -> list[Display]:
        """The remainder as it is printed."""

    def _fresh(self, stem: str, suffixes: list[str]) -> list[str]:
        """Names that clash with none of the model's, nor with their derivatives."""
        taken = [f"{name}_" for name in (*self._compiled.definition.declared, *self._names)]
        while any(name.startswith(f"{stem}{suffix}_") for name in taken for suffix in suffixes):
            stem += stem[0]
        return [stem + suffix for suffix in suffixes]

    def __str__(self) -> str:
        from reduction.output.text import remainder_text

        return remainder_text(self)

    def __repr__(self) -> str:
        return f"<Remainder of order {self.order} for {', '.join(self._names)}>"

    def to_latex(self) -> str:
        """The printed form, as LaTeX for amsmath."""
        from reduction.output.latex import remainder_latex

        return remainder_latex(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.system, self.order, self.degree)
