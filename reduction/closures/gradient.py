"""The gradient closure: amplitudes of any size, expanded only in their derivatives.

The steady states u = H_0(U) form a family. Its tangent V = ∂H_0/∂U is the slow subspace of L_0
there, so the amplitudes join the coefficient field and the solver is that of the manifold.
"""

from __future__ import annotations

from collections.abc import Callable

from multinom import Matrix
from reduction.closures.base import Result
from reduction.closures.choices import Choices
from reduction.closures.manifold import GradedClosure, refuse_forcing
from reduction.errors import SpectrumError
from reduction.modes.split import Split, Subspace
from reduction.modes.theory import Modes
from reduction.problem.family import about_family
from reduction.problem.problem import Problem
from reduction.reading.definition import Definition


class GradientClosure(GradedClosure):
    """`degree` counts small parameters only."""

    name, amplitude_degree = "gradient", 0

    @staticmethod
    def find_modes(definition: Definition, problem: Callable[[], Problem]) -> Modes:
        about = about_family(definition)
        refuse_forcing(about)
        operator, field, names = about.operator(0), about.field, list(about.slow)
        about.section.verify(operator)
        # A steady state is the same at every step, and has no time derivative.
        states = [
            about.family[slot.name] if about.space.step or not slot.time else field.zero
            for slot in operator.slots
        ]
        V = Matrix(
            field, ([about.chain.partial(state, name) for name in names] for state in states)
        )
        Z = operator.forms(map(about.linearised, about.slow.values()))
        A = Matrix.build(field, len(names), len(names), lambda a, b: 0)
        modes = Modes(Split(about, about.slow, Subspace(V, A, Z), []))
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
