"""What the rest of the library asks of a closure, and the result that each one gives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import ClassVar

from multinom import Table
from multinom.table import Monomial
from reduction.jets import degree_of, order_of, without_small
from reduction.modes.theory import Modes

DEFAULT_DEGREE = 3
"""The degree kept when there are infinitely many, unless the equations have a higher one."""

Tables = Mapping[str, Table]


@dataclass(frozen=True, eq=False)
class Result:
    """A slow PDE, and what was kept in it. `degree` is None if every degree is."""

    closure: str
    order: int
    degree: int | None
    amplitudes: dict[str, Table]
    equations: dict[str, Table]
    find_fields: Callable[[], Tables]

    @cached_property
    def fields(self) -> dict[str, Table]:
        """The microscale fields in terms of the amplitudes."""
        return {name: without_small(table) for name, table in self.find_fields().items()}


class Closure(ABC):
    """A way to close the slow equations. An instance serves one problem, and remembers its work."""

    name: ClassVar[str]
    has_remainder: ClassVar[bool] = False
    """Whether its error term is the paper's ρ, rather than the residual."""

    def __init__(self, modes: Modes) -> None:
        self.modes, self.problem = modes, modes.problem

    @abstractmethod
    def derive(self, order: int, degree: int | None) -> Result:
        """The slow PDE."""

    def keeps(self, result: Result, monomial: Monomial) -> bool:
        """Whether a monomial is within a result's order and degree."""
        return order_of(monomial) <= result.order and degree_of(monomial) <= (result.degree or inf)

    def result(
        self, order: int, degree: int | None, equations: Tables, fields: Callable[[], Tables]
    ) -> Result:
        """A result of this closure."""
        plain = {name: without_small(table) for name, table in equations.items()}
        return Result(self.name, order, degree, self.modes.split.amplitudes, plain, fields)
