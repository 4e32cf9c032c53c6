"""What the rest of the library asks of a closure, and the result that each one gives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from multinom import Multinomial, Rational, Table
from multinom.table import Monomial
from reduction.closures.choices import Choices
from reduction.closures.fields import UnreadFields
from reduction.jets import (
    PACE,
    Atom,
    Jet,
    conjugate_name,
    conjugate_of,
    degree_of,
    order_of,
    without,
    without_small,
)
from reduction.modes.chosen import conjugation
from reduction.modes.theory import Modes, find_modes
from reduction.problem.base_state import Equilibrium
from reduction.problem.problem import Problem
from reduction.reading.definition import Definition

DEFAULT_DEGREE = 3
"""The degree kept when there are infinitely many, unless the equations have a higher one."""

Tables = Mapping[str, Table]


@dataclass(frozen=True, eq=False)
class Result:
    """A slow PDE, and what was kept in it. `degree` is None if every degree is.

    `conjugates` are the amplitudes whose conjugate is a variable too, with no equation of its own.
    `divisors` are the factors that the derivation divided by. Where a function has a formula in x
    or t, `paced` has the equations and then the fields with `PACE` left in, which shows each order.
    """

    closure: str
    order: int
    degree: int | None
    amplitudes: dict[str, Table]
    equations: dict[str, Table]
    find_fields: Callable[[], Tables]
    total: int | None = None
    conjugates: tuple[str, ...] = ()
    divisors: frozenset[Rational] = frozenset()
    paced: tuple[Tables, Tables] | None = None

    @cached_property
    def fields(self) -> dict[str, Table]:
        """The microscale fields in terms of the amplitudes."""
        return {name: without_small(table) for name, table in self.find_fields().items()}

    @property
    def packed_fields(self) -> Mapping[str, Multinomial] | None:
        """The fields as they were solved for, if they are at hand. See `UnreadFields.packed`."""
        return self.find_fields.packed if isinstance(self.find_fields, UnreadFields) else None

    @property
    def paced_equations(self) -> Tables:
        """The equations, in which every term shows its order."""
        return self.paced[0] if self.paced else self.equations

    @property
    def paced_fields(self) -> Tables:
        """The fields, in which every term shows its order."""
        return self.paced[1] if self.paced else self.fields

    @property
    def choices(self) -> Choices:
        """The choices that give this result again."""
        return Choices(self.closure, self.order, self.degree, self.total)

    def holds(self, order: int, degree: int) -> bool:
        """Whether the terms of this order and degree are kept."""
        caps = ((order, self.order), (degree, self.degree), (order + degree, self.total))
        return all(cap is None or amount <= cap for amount, cap in caps)

    def with_conjugates(self, problem: Problem, equations: Tables) -> dict[str, Table]:
        """Tables for the amplitudes, with those that follow for their conjugates."""
        if not self.conjugates:
            return dict(equations)
        conjugates = conjugation(problem, self.amplitudes, self.conjugates)

        def mirrored(atom: Atom) -> Table:
            if not isinstance(atom, Jet):
                return Table.variable(problem.field, atom)
            shares = conjugates[atom.name].items()
            terms = ((((problem.space.jet(name, atom.counts), 1),), c) for name, c in shares)
            return Table(problem.field, terms)

        return dict(equations) | {
            conjugate_name(name): equations[name].map(problem.conjugate).substitute(mirrored)
            for name in self.conjugates
        }


class Closure(ABC):
    """A way to close the slow equations. An instance serves one problem, and remembers its work."""

    name: ClassVar[str]
    amplitude_degree: ClassVar[int] = Equilibrium.amplitude_degree
    """What an amplitude adds to a term's degree: 0 if amplitudes are not small."""

    def __init__(self, modes: Modes) -> None:
        self.modes, self.problem = modes, modes.problem

    @staticmethod
    def find_modes(definition: Definition, problem: Callable[[], Problem]) -> Modes:
        """The modes that this closure works on. `problem` gives the one about [equilibrium]."""
        return find_modes(problem())

    @property
    def has_remainder(self) -> bool:
        """Whether its error term is the paper's ρ, rather than the residual."""
        return False

    @property
    def is_useful(self) -> bool:
        """Whether it is worth recommending for this problem, given that it applies."""
        return True

    @abstractmethod
    def derive(self, choices: Choices) -> Result:
        """The slow PDE."""

    def keeps(self, result: Result, monomial: Monomial) -> bool:
        """Whether a monomial is within a result's order and degree."""
        return result.holds(order_of(monomial), degree_of(monomial) * self.amplitude_degree)

    def notes(self, result: Result) -> list[str]:
        """What a reader of one of its results must be told."""
        return []

    def result(
        self,
        choices: Choices,
        equations: Tables,
        fields: Callable[[], Tables],
        divisors: Iterable[Rational],
    ) -> Result:
        """A result of this closure, from tables that may hold the markers ε and `PACE`."""
        every = self.modes.split.amplitudes
        amplitudes = {name: form for name, form in every.items() if not conjugate_of(name)}
        plain = {name: without_small(equations[name]) for name in amplitudes}
        paced = None
        if "coordinate" in self.problem.parsed.uses:
            paced = plain, {name: without_small(table) for name, table in fields().items()}
            plain, found = ({n: without(PACE, t) for n, t in tables.items()} for tables in paced)
            fields = found.copy
        return Result(
            closure=self.name,
            order=choices.order,
            degree=choices.degree,
            amplitudes=amplitudes,
            equations=plain,
            find_fields=fields,
            total=choices.total,
            conjugates=tuple(name for name in amplitudes if conjugate_name(name) in every),
            divisors=frozenset(divisors),
            paced=paced,
        )
