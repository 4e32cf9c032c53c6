"""The gradient closure: amplitudes of any size, expanded only in their derivatives.

The steady states u = H_0(U) form a family. Its tangent V = ∂H_0/∂U is the slow subspace of L_0
there, so the amplitudes join the coefficient field and the solver is that of the manifold.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from multinom import Matrix, Rational
from reduction.closures.base import Result
from reduction.closures.choices import Choices
from reduction.closures.manifold import GradedClosure, refuse_forcing
from reduction.errors import SpectrumError
from reduction.modes.split import Split, Subspace
from reduction.modes.theory import Modes
from reduction.problem.base_state import Family
from reduction.problem.family import about_family
from reduction.problem.problem import Problem
from reduction.reading.definition import Definition
from reduction.spectrum import stable_power


class GradientClosure(GradedClosure):
    """`degree` counts small parameters only."""

    name = "gradient"
    amplitude_degree = Family.amplitude_degree

    @staticmethod
    def find_modes(definition: Definition, problem: Callable[[], Problem]) -> Modes:
        about = about_family(definition)
        refuse_forcing(about)
        operator, field, names = about.operator(0), about.field, list(about.slow)
        about.verify_operator(operator)
        # Of any operator in time, a steady state sees only the constant term.
        states = [
            about.base.values[component.name]
            * about.clock.operator(component.time).coefficient(field, 0)
            for component in operator.components
        ]
        V = Matrix(
            field, ([about.chain.partial(state, name) for name in names] for state in states)
        )
        Z = operator.forms(map(about.linearised, about.slow.values()))
        A = Matrix.build(field, len(names), len(names), lambda a, b: 0)
        has_fast_modes = len(operator.components) > len(names) or not about.section.is_finite
        fast = partial(_fast_blocks, about)
        modes = Modes(Split(about, about.slow, Subspace(V, A, Z), fast, has_fast_modes))
        solver = modes.solver(Matrix(field, [[0]]), tuple(range(len(names))))
        solver.solve(field, [[]])
        if not solver.is_unique:
            raise SpectrumError(
                "the amplitudes do not span the slow modes: about the family of steady states, L_0 "
                "has another mode that neither grows nor decays, or a field that nothing determines"
            )
        return modes

    def derive(self, choices: Choices) -> Result:
        degree = 1 if choices.degree is None else choices.degree
        return self.solve(self.counted(choices)._replace(degree=degree))


def _fast_blocks(problem: Problem) -> list[Matrix[Rational]]:
    """The dynamics of the fast modes about a family, which the derivation has no need of."""
    if not problem.section.is_finite:
        return []
    T = problem.section.block(problem.operator(0), [problem.section.constant]).matrix
    change = T - problem.clock.advance(T * 0)
    if stable_power(change).rank() + len(problem.slow) < T.shape[0]:
        return [T]
    W = change.T.null_space().T.null_space()
    return [W.solve(T @ W)] if W.shape[1] else []
