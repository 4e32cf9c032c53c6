"""Divisors that the values of the parameters make zero, or as small as the terms that were kept.

Each term of the fields evolves at a rate s, the sum of its forcing's and its amplitudes' own. To
find it, the derivation divides by s − λ for the eigenvalues λ of L_0. The terms kept in the slow
equations move s by their own rate σ, which the series takes to be far below |s − λ|. So a divisor
is small if |s − λ| is not well above σ. Both are rates, so the test is free of any scale.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from flint import acb, arb

from multinom import Matrix, Rational, Table
from multinom.rational import to_fmpq
from multinom.table import Monomial, times
from multinom.univariate import precision, real_factors
from reduction.accuracy.kept_rates import KeptRates
from reduction.closures.base import Result
from reduction.coefficients.approximation import with_symbols
from reduction.errors import ModelError
from reduction.graded.flow import Flow
from reduction.jets import Power, jets_in
from reduction.modes.theory import Modes
from reduction.problem.conditions import Condition, first_broken, sum_of_sizes, value_of
from reduction.problem.problem import Problem
from reduction.spectrum import eigenvalues, is_costly
from reduction.typeset.decimals import text_style

Numbers = Mapping[str, Fraction]

_MARGIN = 3
"""Within this many times σ, each degree corrects the last by a third or more."""
_NEAR = 10
"""Two rates nearly resonate if they are this many times larger than their difference."""
_BITS, _SAME_BITS = 128, 80
"""The precision of eigenvalues, and how many bits they share if they are one and the same."""


class _Gap(NamedTuple):
    """The least |s − λ| other than zero, for s of the matrix `forcing` and λ of `block`."""

    distance: arb
    is_near_resonance: bool
    forcing: Matrix[Rational]
    block: Matrix[Rational]


def refuse_zeros(
    problem: Problem, nonzero: Sequence[Rational], numbers: Numbers, digits: int | None
) -> None:
    """Refuse numbers that make a factor zero. Those that they do not decide are passed over."""
    conditions = [Condition(factor, is_sign=False) for factor in nonzero]
    if broken := first_broken(problem, conditions, numbers):
        spelt = text_style(problem, digits).scalar(broken.factor)
        raise ModelError(f"at these values {broken.complaint(spelt)}")


def divisor_warnings(
    modes: Modes, result: Result, nonzero: Sequence[Rational], numbers: Numbers
) -> list[str]:
    """A sentence for each small divisor, or the one for a divisor that is zero.

    A near resonance between two numbers has no factor in `nonzero`, and is reported without one.
    """
    problem = modes.problem
    try:
        refuse_zeros(problem, nonzero, numbers, result.choices.digits)
        known = with_symbols(problem.symbols, numbers)
    except ModelError as error:
        return [str(error)]
    if lost := _lost_in_rounding(problem, nonzero, numbers, result.choices.digits):
        return lost
    can_resonate = bool(problem.symbols.waves or modes.split.centre.rates) and problem.is_real
    if not problem.small or not problem.base.amplitude_degree or not (nonzero or can_resonate):
        return []
    try:
        with precision(_BITS):
            return _Search(modes, result, nonzero, known).warnings()
    except ZeroDivisionError as error:
        return [f"at these values the model divides by zero: {error}"]
    except ValueError:  # A root has values for only some of its parameters.
        return []


def _lost_in_rounding(
    problem: Problem, nonzero: Sequence[Rational], numbers: Numbers, digits: int | None
) -> list[str]:
    """A sentence for each factor that, rounded to `digits`, cannot be told from zero."""
    if digits is None:
        return []
    found = []
    for factor in nonzero:
        if value := value_of(problem, factor, numbers):
            sizes = sum_of_sizes(factor, with_symbols(problem.symbols, numbers, factor.parameters))
            if sum_of_sizes(value, {}) <= sizes / 10 ** (digits - 1):
                spelt = text_style(problem, digits).scalar(factor)
                found.append(
                    f"at these values the divisor {spelt} is zero within the model's {digits} "
                    "digits, so the terms that it divides have no right digit"
                )
    return found


class _Search:
    """Compares the gaps of one result with the rate of its kept terms, at `known` numbers."""

    def __init__(
        self, modes: Modes, result: Result, nonzero: Sequence[Rational], known: Numbers
    ) -> None:
        self._modes, self._result, self._problem = modes, result, modes.problem
        self._nonzero, self._known = nonzero, known
        self._substitute = modes.problem.field.substitution(known)

    def warnings(self) -> list[str]:
        problem = self._problem
        kept = KeptRates(self._modes, self._result, self._known)
        rate = kept.fastest(is_forced=bool(problem.symbols.waves))
        if step := problem.clock.operator(1).shift:
            rate *= abs(arb(to_fmpq(self._substitute(step).as_fraction())))
        if not rate > 0:
            return []
        small = [gap for gap in self._gaps() if gap.distance < _MARGIN * rate]
        found: dict[Rational | None, str] = {}
        for gap in sorted(small, key=lambda gap: gap.distance.mid()):
            sizes = (
                f"two rates differ by {float(gap.distance):.3g}, and those terms have the rate "
                f"{float(rate):.3g}, so the terms that were left out need not be small"
            )
            factors = self._blamed(gap)
            for factor in factors:
                spelt = text_style(problem, self._result.choices.digits).scalar(factor)
                sentence = f"at these values {spelt} is as small as the terms that were kept"
                found.setdefault(factor, f"{sentence}: {sizes}")
            if not factors and not found and gap.is_near_resonance and problem.is_real:
                found[None] = f"a near resonance is as small as the terms that were kept: {sizes}"
        return list(found.values())

    def _uniform(self, monomial: Monomial) -> Monomial:
        """A term without its derivatives, which do not change its rate."""
        found: Monomial = ()
        for jet in jets_in(monomial):
            found = times(found, ((self._problem.space.jet(jet.name), 1),))
        return found

    def _forcings(self) -> Iterator[Matrix[Rational]]:
        """Matrices whose eigenvalues are the rates s."""
        problem, rates = self._problem, self._modes.split.centre.rates
        field, time = problem.field, problem.harmonics
        if not rates and not problem.symbols.waves:
            yield Matrix(field, [[0]])
            return
        packed = self._result.packed_fields
        if packed and problem.symbols.waves and not self._modes.split.flow:
            # Each term then has the rate of its harmonic, so the fields need not be unpacked.
            for harmonic in sorted({k for H in packed.values() for k in time.split(H)}):
                yield Matrix(field, [[field.I * time.frequency(harmonic)]])
            return
        terms: dict[Power, set[Monomial]] = {}
        for table in self._result.fields.values():
            for monomial, coefficient in table.items():
                for harmonic in time.split(coefficient):
                    terms.setdefault(harmonic, set()).add(self._uniform(monomial))
        flow = Flow(problem.space, self._modes.names, self._modes.split.flow)
        for harmonic, monomials in sorted(terms.items()):
            for _, C in flow.blocks([Table(field, ((monomial, 1) for monomial in monomials))]):
                yield C + Matrix.identity(field, C.shape[0]) * (field.I * time.frequency(harmonic))

    def _spectra(self, matrices: Sequence[Matrix[Rational]]) -> dict[Matrix[Rational], list[acb]]:
        """The eigenvalues of the diagonal blocks that have numbers, and are not too large."""
        blocks = (matrix.take(part, part) for matrix in matrices for part in matrix.blocks())
        numeric = {block: block.map(self._substitute) for block in blocks}
        return {block: eigenvalues(own) for block, own in numeric.items() if _is_cheap(own)}

    def _gaps(self) -> Iterator[_Gap]:
        """In discrete time, these are between multipliers."""
        advance, split = self._problem.clock.advance, self._modes.split
        forcings = self._spectra(list(map(advance, self._forcings())))
        blocks = self._spectra([advance(split.centre.rates), *split.fast])
        for forcing, block in product(forcings, blocks):
            pairs = [(abs(s - own), abs(s)) for s, own in product(forcings[forcing], blocks[block])]
            apart = [(gap, size) for gap, size in pairs if gap * 2**_SAME_BITS > size]
            if apart:
                distance, size = min(apart, key=lambda pair: pair[0].mid())
                yield _Gap(distance, distance * _NEAR < size, forcing, block)

    def _blamed(self, gap: _Gap) -> list[Rational]:
        """The factors of `nonzero` that vanish with a gap; of those, the ones that cancel most."""
        if is_costly(gap.block) or is_costly(gap.forcing):
            return []
        products = []
        for polynomial, _ in real_factors(gap.block.characteristic()):
            # The determinant is the product of every s − λ. Where some are equal, the derivative
            # has the product of the other differences.
            slope = [c * k for k, c in enumerate(polynomial)][1:]
            values = (gap.forcing.polynomial(p).characteristic()[0] for p in (polynomial, slope))
            products.append(next(filter(None, values), self._problem.field.one))
        poles = self._problem.field.poles([1 / value for value in products])
        shares = {f: self._share_left(f) for f in self._nonzero if f in poles}
        least = min(shares.values(), default=1)
        if gap.is_near_resonance and least == 1:
            return []  # The rates cancel, and no factor does.
        return [factor for factor, share in shares.items() if share == least]

    def _share_left(self, factor: Rational) -> Fraction:
        """A factor's size, over the sum of the sizes of its terms."""
        return sum_of_sizes(self._substitute(factor), {}) / sum_of_sizes(factor, self._known)


def _is_cheap(block: Matrix[Rational]) -> bool:
    has_numbers = not any(entry.parameters for row in block.sparse for entry in row.values())
    return has_numbers and not is_costly(block)
