"""The series in one variable. Each matrix has FLINT's working precision when it is asked for."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache, lru_cache
from math import ceil, factorial, gcd, log2
from typing import Any, ClassVar, NamedTuple, TypeVar

from flint import acb, acb_mat, arb, arb_poly, ctx, fmpq, fmpq_poly

from multinom import Rational

Found = TypeVar("Found")

_KEPT_FAMILIES = 8
"""Two runs of one derivation are in use at a time, each with a family for each variable."""

_NEWTON_STEPS = 8
"""Each step doubles the bits of a node, from those of a double."""


class Sampling(NamedTuple):
    """The `values` at some nodes of the terms `sources`, and the `series` in `targets` of values.

    That series has just those values at the nodes, so a function of several others is right there
    even while they are not resolved. `checked` has the values there and at any ends.
    """

    sources: Sequence[int]
    values: acb_mat
    checked: acb_mat
    series: acb_mat
    targets: Sequence[int]


class Family(ABC):
    """The first `size` terms of a series. The term of index 0 is 1."""

    name: ClassVar[str]

    def __init__(self, size: int) -> None:
        self.size = size
        self._known: dict[Hashable, Any] = {}

    def remembered(self, key: Hashable, find: Callable[[], Found]) -> Found:
        """What `find` gives at the working precision, which is found only once."""
        if (key, ctx.prec) not in self._known:
            self._known[key, ctx.prec] = find()
        found: Found = self._known[key, ctx.prec]
        return found

    @abstractmethod
    def members(self, label: int, stride: int) -> Sequence[int]:
        """The terms that L_0 links to `label`, if its coefficients have only every `stride`-th."""

    @abstractmethod
    def sampling(self, indices: Sequence[int]) -> Sampling:
        """The nodes for a function of a series that has these terms."""

    @abstractmethod
    def derivative(self, count: int, indices: Sequence[int]) -> acb_mat:
        """The matrix of a derivative, on some `members`."""

    @abstractmethod
    def product(self, factor: Mapping[int, acb], indices: Sequence[int]) -> acb_mat:
        """The matrix of the product with a series, on some `members`."""

    @abstractmethod
    def dual(self, index: int) -> tuple[int, fmpq]:
        """The one term whose product with this one has a mean, and that mean."""

    @abstractmethod
    def on_array(self, points: Any, indices: Sequence[int]) -> Any:
        """The terms at a numpy array of points, along a last axis."""

    def scale(self, index: int) -> int:
        """What the standard function of this index was divided by, to give it a size near 1."""
        return 1


class Harmonics(Family):
    """exp(I*k*θ). These are the powers of a phase's symbol, so they need no transform."""

    name = "Fourier"

    def members(self, label: int, stride: int) -> Sequence[int]:
        if not stride:
            return [label]
        reach = stride * (self.size // 2)
        return [k for k in range(-reach, reach + 1) if (k - label) % stride == 0]

    def sampling(self, indices: Sequence[int]) -> Sampling:
        stride, half = gcd(*indices) or 1, self.size
        reach = max(map(abs, indices)) // stride
        count, sources, targets = 2 * half, range(-reach, reach + 1), range(-half, half + 1)
        turns = [acb(fmpq(2 * j, count)).exp_pi_i().mid() for j in range(count)]
        values = acb_mat([[turns[j * k % count] for k in sources] for j in range(count)])
        # The two highest harmonics are the same at the nodes, and each takes half.
        shares = {k: count * (1 + (abs(k) == half)) for k in targets}
        series = acb_mat(
            [[turns[-j * k % count] / shares[k] for j in range(count)] for k in shares]
        )
        given, found = ([stride * k for k in side] for side in (sources, targets))
        return Sampling(given, values, values, series.mid(), found)

    def derivative(self, count: int, indices: Sequence[int]) -> acb_mat:
        return acb_mat([[acb(0, k) ** count if j == k else 0 for j in indices] for k in indices])

    def product(self, factor: Mapping[int, acb], indices: Sequence[int]) -> acb_mat:
        return acb_mat([[factor.get(k - j, 0) for j in indices] for k in indices])

    def dual(self, index: int) -> tuple[int, fmpq]:
        return -index, fmpq(1)

    def on_array(self, points: Any, indices: Sequence[int]) -> Any:
        import numpy

        return numpy.exp(1j * numpy.multiply.outer(points, indices))


class Polynomials(Family):
    """Orthogonal polynomials φ_k(s) of s = (y − centre)/width, with  s φ_k = a φ_(k+1) + b φ_(k−1).

    `ends` are the values of s at which the variable ends.
    """

    letter: ClassVar[str]
    ends: ClassVar[Sequence[int]] = ()

    def __init__(self, centre: fmpq, squared_width: fmpq, size: int) -> None:
        super().__init__(size)
        self.centre, self.squared_width = centre, squared_width

    @staticmethod
    @abstractmethod
    def recurrence(k: int) -> tuple[fmpq, fmpq]:
        """a and b."""

    @property
    def _width(self) -> arb:
        return arb(self.squared_width).sqrt().mid()

    def members(self, label: int, stride: int) -> Sequence[int]:
        return range(self.size)

    def guard(self, degree: int) -> int:
        """The bits that may cancel between the powers of a polynomial, up to about this degree."""
        offset = float(self.centre**2 / self.squared_width) ** 0.5
        return ceil(self.padded(degree) * log2(4 + 8 * offset))

    def padded(self, degree: int) -> int:
        """A count of terms that holds a degree. Few are distinct, so their matrices are reused."""
        return self.size * (degree // self.size + 1)

    def to_series(self, count: int) -> acb_mat:
        """The matrix whose columns are the series of the first powers of y."""

        def find() -> acb_mat:
            columns = [_power_series(type(self), j) for j in range(count)]
            standard = acb_mat([[column.get(k, 0) for column in columns] for k in range(count)])
            return (standard * _powers_of(arb(self.centre), self._width, count)).mid()

        return self.remembered(("series", count), find)

    def to_powers(self, count: int) -> acb_mat:
        """The inverse of `to_series`."""

        def find() -> acb_mat:
            columns = [_polynomial(type(self), k) for k in range(count)]
            standard = acb_mat([[column[j] for column in columns] for j in range(count)])
            slope = 1 / self._width
            return (_powers_of(-self.centre * slope, slope, count) * standard).mid()

        return self.remembered(("powers", count), find)

    def _values(self, s: arb, count: int) -> list[arb]:
        values = [arb(0), arb(1)]
        for k in range(count - 1):
            a, b = _recurrence(type(self), k)
            values.append(((s * values[-1] - b * values[-2]) / a).mid())
        return values[1:]

    @abstractmethod
    def _nodes(self, count: int) -> list[arb]:
        """The zeros of φ_count."""

    def sampling(self, indices: Sequence[int]) -> Sampling:
        nodes, series = self.remembered("interpolation", self._interpolation)
        count = self.padded(max(indices))

        def find() -> Sampling:
            rows = [self._values(s, count) for s in nodes]
            # A longer series is one that interpolates, and it may be far off at the ends.
            ends = self.ends if count <= self.size else ()
            checked = rows + [self._values(arb(end), count) for end in ends]
            values, targets = acb_mat(rows), range(series.nrows())
            return Sampling(range(count), values, acb_mat(checked), series, targets)

        return self.remembered(("sampling", count), find)

    def _interpolation(self) -> tuple[list[arb], acb_mat]:
        """Gauss's nodes, and the matrix from values there to a series.

        Far nodes weigh so little that a series could not give its value there, and are left out.
        """
        count, nodes, columns = 2 * self.size, [], []
        duals = [1 / arb(self.dual(k)[1]) for k in range(count)]
        for s in self._nodes(count):
            pairs = list(zip(self._values(s, count), duals, strict=True))
            weight = 1 / sum(value * value * dual for value, dual in pairs)
            if weight > arb((1, -ctx.prec // 2)):
                nodes.append(s)
                columns.append([value * dual * weight for value, dual in pairs])
        return nodes, acb_mat(columns).transpose().mid()

    def derivative(self, count: int, indices: Sequence[int]) -> acb_mat:
        def find() -> acb_mat:
            columns = [_derivative_series(type(self), k, count) for k in indices]
            standard = acb_mat([[column.get(k, 0) for column in columns] for k in indices])
            return (standard / self._width**count).mid()

        return self.remembered(("derivative", count, len(indices)), find)

    def product(self, factor: Mapping[int, acb], indices: Sequence[int]) -> acb_mat:
        """Each column follows from the two before it, by the recurrence."""
        count, kind = len(indices), type(self)
        before: dict[int, acb] = {}
        column, columns = {k: c for k, c in factor.items() if k < 2 * count}, []
        for k in range(count):
            columns.append(column)
            a, b = _recurrence(kind, k)
            after = _times_variable(kind, column)
            for j, value in before.items():
                after[j] = after.get(j, 0) - b * value
            before, column = (
                column,
                {j: (v / a).mid() for j, v in after.items() if j < 2 * count - k},
            )
        return acb_mat([[column.get(k, 0) for column in columns] for k in indices])

    def at_end(self, side: int, count: int) -> acb_mat:
        """The row that gives a derivative at one of the `ends`."""
        values = acb_mat([self._values(arb(self.ends[side]), self.size)])
        return (values * self.derivative(count, range(self.size))).mid()

    def on_array(self, points: Any, indices: Sequence[int]) -> Any:
        import numpy

        s = (numpy.asarray(points) - float(self.centre)) / float(self.squared_width) ** 0.5
        values = [0 * s, 1 + 0 * s]
        for k in range(max(indices)):
            a, b = map(float, _recurrence(type(self), k))
            values.append((s * values[-1] - b * values[-2]) / a)
        return numpy.stack([values[k + 1] for k in indices], axis=-1)


class Legendre(Polynomials):
    """P_k, on an interval."""

    name, letter = "Legendre", "P"
    ends = (-1, 1)

    @staticmethod
    def recurrence(k: int) -> tuple[fmpq, fmpq]:
        return fmpq(k + 1, 2 * k + 1), fmpq(k, 2 * k + 1)

    def dual(self, index: int) -> tuple[int, fmpq]:
        return index, fmpq(1, 2 * index + 1)

    def _nodes(self, count: int) -> list[arb]:
        return [arb.legendre_p_root(count, k).mid() for k in range(count)]


class Hermite(Polynomials):
    """He_k, each over the power of two that is nearest to its norm √k!."""

    name, letter = "Hermite", "He"

    @staticmethod
    def recurrence(k: int) -> tuple[fmpq, fmpq]:
        scale = _hermite_scale
        return fmpq(scale(k + 1), scale(k)), fmpq(k * scale(max(k - 1, 0)), scale(k))

    def scale(self, index: int) -> int:
        return _hermite_scale(index)

    def dual(self, index: int) -> tuple[int, fmpq]:
        return index, fmpq(factorial(index), self.scale(index) ** 2)

    def _nodes(self, count: int) -> list[arb]:
        from scipy.special import roots_hermitenorm

        nodes, ratio = [], fmpq(self.scale(count), count * self.scale(count - 1))
        for guess in roots_hermitenorm(count)[0]:
            s = arb(float(guess))
            for _ in range(_NEWTON_STEPS):
                *_, lower, value = self._values(s, count + 1)
                s = (s - ratio * value / lower).mid()
            nodes.append(s)
        return nodes


def _hermite_scale(k: int) -> int:
    return 1 << (factorial(k).bit_length() // 2)


@cache
def _recurrence(kind: type[Polynomials], k: int) -> tuple[fmpq, fmpq]:
    return kind.recurrence(k)


def _times_variable(kind: type[Polynomials], series: Mapping[int, Any]) -> dict[int, Any]:
    """A series times s."""
    found: dict[int, Any] = {}
    for k, value in series.items():
        a, b = _recurrence(kind, k)
        found[k + 1] = found.get(k + 1, 0) + a * value
        if k:
            found[k - 1] = found.get(k - 1, 0) + b * value
    return found


@cache
def _power_series(kind: type[Polynomials], j: int) -> dict[int, fmpq]:
    """The series of s^j. Ask for the lower powers first."""
    return _times_variable(kind, _power_series(kind, j - 1)) if j else {0: fmpq(1)}


@cache
def _polynomial(kind: type[Polynomials], k: int) -> fmpq_poly:
    """φ_k in powers of s. Ask for the lower ones first."""
    if k <= 0:
        return fmpq_poly([int(k == 0)])
    a, b = _recurrence(kind, k - 1)
    return (_polynomial(kind, k - 1).left_shift(1) - _polynomial(kind, k - 2) * b) / a


@cache
def _derivative_series(kind: type[Polynomials], k: int, count: int) -> dict[int, fmpq]:
    """The series of a derivative of φ_k, from the same derivative of the recurrence."""
    if not count or k < count:
        return {} if count else {k: fmpq(1)}
    a, b = _recurrence(kind, k - 1)
    found = _times_variable(kind, _derivative_series(kind, k - 1, count))
    for factor, lower in ((fmpq(count), (k - 1, count - 1)), (-b, (k - 2, count))):
        for j, value in _derivative_series(kind, *lower).items():
            found[j] = found.get(j, 0) + factor * value
    return {j: value / a for j, value in found.items() if value}


def _powers_of(constant: arb, slope: arb, count: int) -> acb_mat:
    """The matrix whose columns have the coefficients of the powers of  constant + slope × s."""
    matrix, power, linear = acb_mat(count, count), arb_poly([1]), arb_poly([constant, slope])
    for j in range(count):
        for i, coefficient in enumerate(power.coeffs()):
            matrix[i, j] = coefficient.mid()
        power *= linear
    return matrix


@lru_cache(maxsize=_KEPT_FAMILIES)
def _family(kind: type[Polynomials], centre: fmpq, squared_width: fmpq, size: int) -> Polynomials:
    return kind(centre, squared_width, size)


def legendre(start: Rational, end: Rational, size: int) -> Family:
    """The polynomials on an interval whose ends are numbers."""
    centre, half = (((end + sign * start) / 2).complex_parts()[0] for sign in (1, -1))
    return _family(Legendre, centre, half**2, size)


def hermite(centre: Rational, variance: Rational, size: int) -> Family:
    """The polynomials for a Gaussian weight whose centre and variance are numbers."""
    return _family(Hermite, centre.complex_parts()[0], variance.complex_parts()[0], size)


@lru_cache(maxsize=_KEPT_FAMILIES)
def harmonics(size: int) -> Family:
    """The harmonics of a phase."""
    return Harmonics(size)
