"""The normal closure: envelopes A, with u = A exp(I*ω*t) + ..., and only the resonant terms.

Each independent frequency is a symbol exp(I*ω*t) of the coefficient field. A term can then enter
an amplitude's equation only if it has that amplitude's own carrier.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from multinom import Matrix, Rational
from reduction.closures.base import Result
from reduction.closures.choices import Choices
from reduction.closures.manifold import GradedClosure
from reduction.errors import UnsupportedError
from reduction.graded.flow import links
from reduction.jets import degree_of, jets_in
from reduction.modes import chosen
from reduction.modes.algebra import algebra_of
from reduction.modes.split import Split, not_eigenvectors
from reduction.modes.theory import Modes, find_modes
from reduction.problem.problem import Problem
from reduction.reading.definition import Definition
from reduction.spectrum import stable_power


class NormalClosure(GradedClosure):
    """A symbolic frequency resonates only with its own rational multiples."""

    name = "normal"

    @staticmethod
    def find_modes(definition: Definition, problem: Callable[[], Problem]) -> Modes:
        return find_modes(problem(), _envelopes)

    @property
    def is_useful(self) -> bool:
        return bool(self.problem.symbols.waves)

    def derive(self, choices: Choices) -> Result:
        choices = self.counted(choices)
        degree = choices.degree or self.default_degree(choices.order)
        return self.solve(choices._replace(degree=degree))

    def notes(self, result: Result) -> list[str]:
        rates, names = self.modes.split.centre.rates, self.modes.names
        found = []
        for block in links(rates).blocks():
            own = [names[a] for a in sorted(block) if names[a] in result.amplitudes]
            if _is_defective(rates.take(block, block)) and _has_nonlinear_terms(result, own):
                found.append(
                    f"the linear terms of {', '.join(own)} have a Jordan block, and the nonlinear "
                    "terms were not simplified by it; every term of the right frequency is kept, "
                    "so this is not the simplest normal form"
                )
        return found


def _is_defective(block: Matrix[Rational]) -> bool:
    """Whether a block lacks eigenvectors. It is triangular, or it has only one eigenvalue."""
    field, size = block.parent, block.shape[0]
    diagonal = [block[a, a] for a in range(size)]
    for rate in {*diagonal, field.sum(diagonal) / size}:
        shifted = block - Matrix.identity(field, size) * rate
        if stable_power(shifted).rank() < shifted.rank():
            return True
    return False


def _has_nonlinear_terms(result: Result, names: list[str]) -> bool:
    """Whether some amplitudes have nonlinear terms, or occur in those of others."""
    return any(
        name in names or any(jet.name in names for jet in jets_in(monomial))
        for name, table in result.equations.items()
        for monomial in table
        if degree_of(monomial) > 1
    )


def _envelopes(problem: Problem) -> Split:
    problem.clock.require_derivatives("the normal closure does not take discrete time")
    choose = chosen.by_rate if problem.definition.slow else chosen.centre_modes
    amplitudes = chosen.with_conjugates(problem, choose(problem))
    split = algebra_of(problem).split(problem, amplitudes, chosen=True)
    A = split.centre.rates
    frequencies: dict[int, Rational] = {}
    for block in links(A).blocks():
        own = A.take(block, block)
        mean_rate = problem.field.sum(A[a, a] for a in block) / len(block)
        frequency = mean_rate.real_imag()[1]
        # Amplitudes that drive one another share a carrier, so they must share a frequency.
        rest = _less(problem, own, mean_rate)
        if stable_power(rest) and not _is_triangular_and_real(rest):
            raise not_eigenvectors(problem, split.centre.coordinates)
        frequencies |= dict.fromkeys(block, frequency)
    slow = problem.functions.calls.keys() | ({*problem.space.names, "t"} - set(problem.parameters))
    for frequency in frequencies.values():
        if problem.varies_slowly and problem.symbols.beneath(frequency.parameters) & slow:
            raise UnsupportedError(f"the frequency {frequency} varies; make its variation [small]")
    carriers = [problem.symbols.wave(frequencies[a]) for a in sorted(frequencies)]
    return replace(split, carriers=carriers)


def _less(problem: Problem, block: Matrix[Rational], rate: Rational) -> Matrix[Rational]:
    """A block with a rate taken from its diagonal."""
    difference = problem.symbols.difference
    return Matrix.build(
        problem.field, *block.shape, lambda i, j: difference(block[i, j], rate * int(i == j))
    )


def _is_triangular_and_real(matrix: Matrix[Rational]) -> bool:
    return all(len(block) == 1 and matrix[block[0], block[0]].is_real for block in matrix.blocks())
