"""Exact eigenvalues and eigenvectors in one harmonic:  T V = λ V,  Z T = λ Z,  Z V = I."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import NamedTuple

from multinom import Matrix, Rational, Table
from multinom.univariate import real_factors
from reduction.coefficients.exact import call
from reduction.errors import IrrationalSpectrum, SpectrumError, UnsupportedError
from reduction.jets import Power, negated
from reduction.modes.refusal import NestedFrequency
from reduction.precision import quoted
from reduction.problem.problem import Problem
from reduction.sections.invariant import combined
from reduction.sections.linear import Component
from reduction.spectrum import stable_power


class Scale(NamedTuple):
    """What is 1 in a mode: a `component`'s mean, or its value `at` a point across the section."""

    component: Component
    at: tuple[Rational, ...] = ()


class Harmonic:
    """The modes of L_0 that vary across the section as one harmonic."""

    def __init__(self, problem: Problem, harmonic: Power) -> None:
        self.problem, self.harmonic, self._operator = problem, harmonic, problem.operator(0)
        self.subspace = problem.section.block(self._operator, [harmonic])

    def _shifted(self, rate: Rational) -> Matrix[Rational]:
        T = self.subspace.matrix
        return stable_power(T - Matrix.identity(T.parent, T.shape[0]) * rate)

    def meant(self, rate: Rational, where: str) -> Rational:
        """The eigenvalue that a rate in [slow] stands for."""
        if not self.multiplicity(rate):
            section = self.problem.section
            within = section.harmonic_phrase(self.harmonic) + section.searched
            raise IrrationalSpectrum(
                f"{where}: {rate} is not an eigenvalue of L_0{within}; "
                f"the eigenvalues are {self.spectrum}"
            )
        return rate

    def multiplicity(self, rate: Rational) -> int:
        """How many modes have this eigenvalue."""
        return len(self.subspace.basis) - self._shifted(rate).rank()

    def first_scales(self, rate: Rational) -> list[Scale]:
        """The first components that tell all the modes of one rate apart."""
        return self.scales(rate, [None] * self.multiplicity(rate))

    def scales(self, rate: Rational, wanted: Sequence[Scale | None]) -> list[Scale]:
        """`wanted`, with the first component that tells one more mode apart for each None."""
        V = self._shifted(rate).null_space()
        found = [scale for scale in wanted if scale]
        spare: list[Scale] = []
        for scale in map(Scale, self._operator.components):
            trial = [*found, *spare, scale]
            if len(trial) <= len(wanted) and self._readings(trial, V).rank() == len(trial):
                spare.append(scale)
        if len(found) + len(spare) < len(wanted) or self._readings(found, V).rank() < len(found):
            raise self.unscalable(rate, found)
        return [scale or spare.pop(0) for scale in wanted]

    def unscalable(self, rate: Rational, scales: Sequence[Scale]) -> SpectrumError:
        """The error when some scales do not tell the modes of a rate apart."""
        variable, section = self._operator.variable, self.problem.section
        names = ", ".join(str(variable(own.component)) for own in scales) or "any mean"
        has_points = len(section.symbols) > len(section.phases)
        return SpectrumError(
            f"[slow]: the modes of rate {quoted(rate)} cannot be scaled by {names}, which is zero "
            "in them or does not tell them apart; choose another field"
            + (", or say where it is 1 with `at`" if has_points else "")
        )

    def at_point(self, scale: Scale, functions: Matrix[Rational]) -> list[Rational]:
        """What a scale with a point reads in each column of functions."""
        row = functions.rows[self._operator.components.index(scale.component)]
        return [self.problem.section.point_value(f, scale.at, self.harmonic) for f in row]

    def _readings(self, scales: Sequence[Scale], V: Matrix[Rational]) -> Matrix[Rational]:
        operator, basis = self._operator, self.subspace.basis
        forms = (operator.reading(own.component, negated(self.harmonic)) for own in scales)
        rows = [dict(row) for row in operator.forms(forms).on(basis).sparse]
        for i, scale in enumerate(scales):
            if scale.at:
                functions = Matrix.scattered(V.parent, basis, len(operator.components)).T
                rows[i] = dict(enumerate(self.at_point(scale, functions)))
        return Matrix.scattered(V.parent, rows, len(basis)) @ V

    def forms(self, rate: Rational, scales: Sequence[Scale]) -> list[Table]:
        """The left eigenvectors, for modes that are each 1 in one scale and 0 in the rest."""
        shifted, operator = self._shifted(rate), self._operator
        V = shifted.null_space()
        V = V @ self._readings(scales, V).inverse()
        forms = self.problem.section.amplitudes(operator, self.subspace, shifted.T.null_space().T)
        return combined(forms, (operator.forms(forms).on(self.subspace.basis) @ V).inverse())

    def entries(self, rate: Rational) -> str:
        """How [slow] would pick the modes of this rate, which must all be picked together."""
        return " and ".join(self._entry(rate, own.component) for own in self.first_scales(rate))

    def _entry(self, rate: Rational, component: Component) -> str:
        keys = f'rate = "{quoted(rate)}", field = "{self._operator.variable(component)}"'.replace(
            "**", "^"
        )
        keys += self.problem.section.harmonic_key(self.harmonic)
        return f"{{ {keys} }}"

    @cached_property
    def spectrum(self) -> str:
        """The eigenvalues, in words."""
        found = self.eigenvalues(self.subspace.matrix)
        rest = len(self.subspace.basis) - sum(map(self.multiplicity, found))
        words = list(map(str, found))
        if rest:
            words.append(f"{rest} for which no closed form was found")
        return ", ".join(words).replace("**", "^")

    def centre_rates(self) -> list[Rational]:
        """The eigenvalues with zero real part."""
        T = self.subspace.matrix
        V = self.problem.clock.centre(T, self.problem.values).null_space()
        found = self.eigenvalues(V.solve(T @ V)) if V.shape[1] else []
        if sum(map(self.multiplicity, found)) < V.shape[1]:
            raise NestedFrequency(
                "the normal closure needs each frequency of L_0 in square roots that are not "
                "nested, and for some of them no such form was found"
            )
        return found

    def eigenvalues(self, matrix: Matrix[Rational]) -> list[Rational]:
        """The eigenvalues of T, or of a part of it, that `_solutions` can write down."""
        blocks = (matrix.take(block, block) for block in matrix.blocks())
        found = (root for block in blocks for root in self._roots(block))
        return [rate for rate in dict.fromkeys(found) if self.multiplicity(rate)]

    def _roots(self, block: Matrix[Rational]) -> Iterator[Rational]:
        whole = block.characteristic()
        factors = [whole] if block.shape[0] <= 2 else [f for f, _ in real_factors(whole)]
        for factor in factors:
            with suppress(UnsupportedError):  # A root of a root, or of a complex number.
                yield from self._solutions(factor)

    def _solutions(self, monic: Sequence[Rational]) -> list[Rational]:
        """The zeros of a polynomial that is linear, quadratic, or quadratic in z².

        Those of z⁴ + b z² + c are I (±√(b + 2√c) ± √(b − 2√c))/2. If it is irreducible, they can be
        written without a nested root only when c is a square.
        """
        sqrt = partial(call, self.problem.symbols, "sqrt")
        if len(monic) == 2:
            return [-monic[0]]
        if len(monic) == 3:
            root = sqrt(monic[1] ** 2 - 4 * monic[0])
            return [(root - monic[1]) / 2, (-root - monic[1]) / 2]
        if len(monic) == 5 and not any(monic[1::2]):
            b, root_of_c = monic[2], sqrt(monic[0])
            total, difference = sqrt(b + 2 * root_of_c), sqrt(b - 2 * root_of_c)
            slower, faster = (total - difference) / 2, (total + difference) / 2
            return [self.problem.field.I * w for w in (slower, -slower, faster, -faster)]
        return []
