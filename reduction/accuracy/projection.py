"""The initial amplitudes of the slow solution that a microscale state approaches."""

from __future__ import annotations

from collections.abc import Mapping

from multinom import Table
from reduction.modes.theory import Modes
from reduction.problem.problem import Problem
from reduction.typeset.text import Text


class InitialCondition(dict[str, Table]):
    """For each amplitude, its initial value as a linear form in the fields' initial jets."""

    def __init__(self, problem: Problem, forms: Mapping[str, Table]) -> None:
        super().__init__(forms)
        self._problem = problem

    def __str__(self) -> str:
        sentence = (
            "Initial amplitudes, by the linear projection (nonlinear corrections are not included):"
        )
        forms = {f"{name}(0)": form for name, form in self.items()}
        return "\n".join([sentence, *Text(self._problem).equations(forms)])


def linear_projection(modes: Modes, order: int) -> InitialCondition:
    """The centre rows of P(∂)."""
    P, fields = modes.projection(order), modes.problem.fields
    return InitialCondition(
        modes.problem, {name: P.form(a, fields) for a, name in enumerate(modes.names)}
    )
