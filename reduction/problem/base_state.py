"""What the equations are expanded about: one equilibrium, or a family of steady states."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar

from multinom import Multinomial, Rational, Ring, Table
from reduction.jets import Jet

Leading = tuple[Sequence[Multinomial], Sequence[Multinomial]]
"""The parts of the fields H and of the slow equations G that have an amplitude's own grade."""


class BaseState(ABC):
    """`values` are added to the fields' trees. `amplitudes` are those that it depends on.

    Such an amplitude is a symbol of the coefficient field, and only its derivatives are variables.
    `stated` lists the fields whose [equilibrium] a result's variables depart from.
    """

    amplitude_degree: ClassVar[int]
    """What an amplitude adds to the degree of a term."""
    expansion_degree: ClassVar[int | None]
    """The degree to which the equations are first expanded, or None for every degree."""
    default_form: ClassVar[str]
    """How results are printed."""
    sense: ClassVar[str | None] = None
    """What a result's variables are, where that needs saying without an [equilibrium]."""
    unchecked_decay: ClassVar[str | None] = None
    """Where the fast modes' decay cannot be tested by a derivation, to end a sentence."""

    values: Mapping[str, Rational] = {}
    amplitudes: Sequence[str] = ()
    stated: Sequence[str] = ()

    def is_variable(self, jet: Jet) -> bool:
        """Whether an amplitude's jet is a variable, rather than a symbol in coefficients."""
        return bool(jet.order) or jet.name not in self.amplitudes

    def without_rounding(self, row: Table) -> Table:
        """An expanded equation, less what is left of it because the state is not exact."""
        return row

    @abstractmethod
    def small_shares(self, degree: int, has_small: bool) -> Sequence[int]:
        """How much of a term's degree can be due to small parameters."""

    @abstractmethod
    def leading(self, ring: Ring, linear: Callable[[], Leading]) -> Leading:
        """Where the manifold starts. `linear` gives the linear modes with their flow."""

    @abstractmethod
    def measured(self, total: Multinomial) -> Multinomial:
        """An amplitude, given the value of its definition on the total fields."""


class Equilibrium(BaseState):
    """Amplitudes are small departures from one state, which the fields' trees already hold."""

    amplitude_degree = 1
    expansion_degree = None
    default_form = "expanded"

    def __init__(self, stated: Sequence[str]) -> None:
        self.stated = stated

    def small_shares(self, degree: int, has_small: bool) -> Sequence[int]:
        if not degree:
            return []
        return range(degree + 1) if has_small else [0]

    def leading(self, ring: Ring, linear: Callable[[], Leading]) -> Leading:
        return linear()

    def measured(self, total: Multinomial) -> Multinomial:
        return total - total.constant


class Family(BaseState):
    """The steady states u = H_0(U), for amplitudes U of any size."""

    amplitude_degree = 0
    expansion_degree = 1
    default_form = "flux"
    sense = "totals"
    unchecked_decay = "in each steady state"

    def __init__(self, values: Mapping[str, Rational], amplitudes: Sequence[str]) -> None:
        self.values, self.amplitudes = values, amplitudes

    def small_shares(self, degree: int, has_small: bool) -> Sequence[int]:
        return [degree] if has_small or not degree else []

    def leading(self, ring: Ring, linear: Callable[[], Leading]) -> Leading:
        return [ring(value) for value in self.values.values()], []

    def measured(self, total: Multinomial) -> Multinomial:
        return total
