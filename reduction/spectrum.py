"""Where the eigenvalues of an exact matrix lie, decided without floating point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import comb

from flint import acb, arb

from multinom import Matrix, Rational
from multinom.univariate import precision, real_factors, roots
from reduction.errors import IrrationalSpectrum, SpectrumError, UnsupportedError

Values = Mapping[str, Fraction]

_SAMPLES = 6
"""How many scattered points of the parameters must agree on whether a factor is neutral."""
_BITS = 128
"""The precision of an eigenvalue. One whose ball touches the neutral line is taken to be on it."""
_AFFORDABLE = 50**3
"""The work allowed for the spectrum of one block, when only a warning needs it."""
_UNDECIDED = (
    "which eigenvalues of L_0 have zero real part depends on the parameters; name the slow modes "
    "in [slow], or give [values]"
)


@lru_cache(maxsize=64)
def _factors(matrix: Matrix[Rational]) -> list[tuple[list[Rational], int]]:
    """The characteristic polynomial's factors. Several questions are put to each matrix."""
    if matrix.shape == (1, 1) and matrix[0, 0].is_real and not holds_root(matrix):
        return [([-matrix[0, 0], matrix.parent.one], 1)]
    return [
        factor
        for block in matrix.blocks()
        for factor in real_factors(matrix.take(block, block).characteristic())
    ]


def holds_root(matrix: Matrix[Rational]) -> bool:
    """Whether an entry holds a root. The factors then have its other values' eigenvalues too."""
    roots = matrix.parent.roots
    return bool(roots) and not _parameters(matrix).isdisjoint(roots)


def _parameters(matrix: Matrix[Rational]) -> set[str]:
    return {name for row in matrix.sparse for entry in row.values() for name in entry.parameters}


def is_costly(block: Matrix[Rational]) -> bool:
    """Whether a block's characteristic polynomial may be too long to find and factor quickly."""
    size = block.shape[0]
    return size > 2 and size**3 * comb(len(_parameters(block)) + size, size) > _AFFORDABLE


def is_numeric(matrix: Matrix[Rational]) -> bool:
    """Whether every eigenvalue is a number."""
    return all(c.is_number for factor, _ in _factors(matrix) for c in factor)


def _numeric_eigenvalues(matrix: Matrix[Rational], bits: int) -> list[acb]:
    numeric = (factor for factor, _ in _factors(matrix) if all(c.is_number for c in factor))
    return [root for factor in numeric for root in roots(factor, bits)]


def eigenvalues(matrix: Matrix[Rational]) -> list[acb]:
    """Balls around the eigenvalues that are numbers, and around their conjugates."""
    return _numeric_eigenvalues(matrix, _BITS)


def moduli(matrix: Matrix[Rational]) -> list[arb]:
    """Balls around the sizes of the eigenvalues that are numbers; exactly 1 where due."""
    with precision(_BITS):
        sizes = [abs(root) for root in _numeric_eigenvalues(matrix, _BITS)]
    return [arb(1) if size.contains(1) else size for size in sizes]


def centre_projector(matrix: Matrix[Rational], values: Values) -> Matrix[Rational]:
    """A polynomial in `matrix` whose null space belongs to the eigenvalues with zero real part.

    Where that depends on the sign of a parameter, `values` decide; others count as positive.
    """
    if is_costly(matrix) and (_is_dominant(matrix) or _is_dominant(matrix.T)):
        return matrix  # Its exponential is bounded, so zero has no Jordan block.
    result = Matrix.identity(matrix.parent, matrix.shape[0])
    for factor, multiplicity in _factors(matrix):
        if _is_neutral(factor, values):
            for _ in range(multiplicity):
                result = result @ matrix.polynomial(factor)
    return result


def _is_dominant(matrix: Matrix[Rational]) -> bool:
    """Whether Gershgorin's discs lie to the left of zero, which they may touch."""
    if not matrix.is_numeric:
        return False
    rows = ({j: entry.as_fraction() for j, entry in row.items()} for row in matrix.sparse)
    return all(-2 * row.get(i, 0) >= sum(map(abs, row.values())) for i, row in enumerate(rows))


def oscillates(matrix: Matrix[Rational], values: Values) -> bool:
    """Whether some eigenvalue is seen not to be real, with parameters counted as positive."""
    return any(
        not root.imag.is_zero()
        for factor, _ in _factors(matrix)
        if len(factor) > 2
        for sample in islice(_sampled(factor, values), 1)
        for root in roots(sample)
    )


def _is_neutral(factor: Sequence[Rational], values: Values) -> bool:
    """An irreducible real polynomial has a root on the imaginary axis only if it is z or even."""
    if not factor[0]:
        return True
    if any(factor[1::2]):
        return False
    if not all(_has_one_sign(c, values) for c in factor):
        raise SpectrumError(_UNDECIDED)
    verdicts = {
        root.imag.is_zero() and not root.real > 0
        for squares in _sampled(factor[::2], values)
        for root in roots(squares)
    }
    if len(verdicts) == 1:
        return verdicts.pop()
    if all(c.is_number for c in factor):
        raise IrrationalSpectrum(
            "the centre subspace of L_0 is irrational: an irreducible factor of its characteristic "
            "polynomial has roots both on and off the imaginary axis"
        )
    raise SpectrumError(_UNDECIDED)


def _has_one_sign(value: Rational, values: Values) -> bool:
    """Whether the form of `value` shows that it has one sign for positive parameters."""
    try:
        _, powers = value.substitute(values).factored()
    except ZeroDivisionError:
        return False
    return all(e % 2 == 0 or all(c > 0 for c, _ in factor.terms()) for factor, e in powers)


def _scattered(sample: int, parameter: int) -> Fraction:
    """An arbitrary positive number. A bit of `sample` inverts it, to mix large with small."""
    size = Fraction(pow(7, 5 * sample + 3 * parameter + 1, 101), 11) ** 2
    is_inverted = (sample >> (parameter % 3)) & 1
    return 1 / size if is_inverted else size


def _sampled(coefficients: Sequence[Rational], values: Values) -> Iterator[list[Rational]]:
    field = coefficients[0].field
    for n in range(_SAMPLES):
        spread = {name: _scattered(n, i) for i, name in enumerate(field.parameters)}
        try:
            yield list(map(field.substitution({**spread, **values}), coefficients))
        except ZeroDivisionError:
            continue


def real_parts(matrix: Matrix[Rational], bits: int = _BITS) -> list[arb]:
    """Balls around the real parts of the eigenvalues that are numbers; exact zeros where due."""
    parts = [root.real for root in _numeric_eigenvalues(matrix, bits)]
    return [arb(0) if part.contains(0) else part for part in parts]


def decay_conditions(matrix: Matrix[Rational]) -> list[Rational]:
    """Expressions that are all positive exactly when every eigenvalue has negative real part.

    They are the first column of the Routh array of each factor, freed of what is plainly
    positive. One that is a number means that the answer is no for all parameters.
    """
    conditions: dict[Rational, None] = {}
    if holds_root(matrix):
        raise UnsupportedError("the conditions for decay are not found where L_0 holds a root")
    for factor, _ in _factors(matrix):
        zero = factor[0].field.zero
        upper, lower = factor[::-2], factor[-2::-2]
        while lower:
            conditions[_sign(lower[0])] = None
            if not lower[0]:
                break
            ratio = upper[0] / lower[0]
            pairs = zip(upper[1:], [*lower[1:], zero], strict=False)
            upper, lower = lower, [a - ratio * b for a, b in pairs]
    return sorted((c for c in conditions if c != 1), key=lambda c: (len(str(c)), str(c)))


def _sign(value: Rational) -> Rational:
    """A polynomial that is positive exactly where `value` is defined and positive."""
    number, powers = value.factored()
    if not number:
        return value.field.zero
    result = value.field(1 if number > 0 else -1)
    for factor, exponent in powers:
        result *= factor ** (1 if exponent % 2 else 2)
    return result


def never_decays(matrix: Matrix[Rational]) -> bool:
    """A quick sufficient test that some eigenvalue has real part ≥ 0 whatever the parameters."""
    return any(
        c.is_number and c.as_fraction() <= 0 for factor, _ in _factors(matrix) for c in factor
    )


def stable_power(matrix: Matrix[Rational]) -> Matrix[Rational]:
    """The first power of a matrix whose null space is all of its generalised one."""
    power, rank = matrix, matrix.rank()
    while 0 < rank < matrix.shape[0]:
        following = power @ matrix
        lower = following.rank()
        if lower == rank:
            break
        power, rank = following, lower
    return power
