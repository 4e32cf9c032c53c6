"""Whether a model's short waves grow without bound, and from where, in the worst direction."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from multinom import Field, Matrix
from multinom.resultant import real_zeros
from reduction.arrays.grid import Array
from reduction.jets import Index
from reduction.stability.directions import simple, worst
from reduction.stability.rays import Band, Ray
from reduction.stability.symbol import FourierSymbol

_FIELD = Field(["t"])
_Form = dict[Index, Fraction]


class Posedness(NamedTuple):
    """Whether growth is `bounded`, whether that is proved, and a direction in which it is not."""

    bounded: bool
    exact: bool
    direction: Index | None = None


class _Sign(NamedTuple):
    """Whether a form is proved negative, or never positive; and directions that decide it."""

    negative: bool
    never_positive: bool
    trials: list[Index]


def posedness(symbol: FourierSymbol, count: int) -> Posedness:
    """Decided along each ray of one dimension, and by the signs of a single amplitude's forms."""
    trials = simple(count, signed=not all(term.number.is_real for term in symbol.terms))
    if count > 1 and symbol.size == 1:
        for form in _forms(symbol):
            sign = _sign(form, count)
            if sign.negative:
                return Posedness(True, True)
            if not sign.never_positive:
                trials += sign.trials
                break
        else:
            return Posedness(True, True)
    if count > 1:
        trials += [fastest_direction(symbol, count, k * symbol.scales[1]) for k in (10, 1000)]
    rays = [Ray(symbol, direction) for direction in dict.fromkeys(trials)]
    for ray in rays:
        if ray.is_unbounded():
            return Posedness(False, ray.exact, ray.direction)
    if count > 1 and symbol.size == 1 and _grows_along_a_curve(symbol, count):
        return Posedness(False, False)
    return Posedness(True, count == 1 and all(ray.exact for ray in rays))


def fastest_direction(symbol: FourierSymbol, count: int, wavenumber: float) -> Index:
    """The direction in which waves of one length grow fastest."""
    return worst(lambda u: float(symbol.eigenvalues(wavenumber * u).real.max()), count)


def _forms(symbol: FourierSymbol) -> list[_Form]:
    """The homogeneous parts of the growth rate, the highest first, without the constant."""
    forms: dict[int, _Form] = {}
    for _, _, counts, number in symbol.terms:
        real = (number * number.field.I ** sum(counts)).real_imag()[0]
        if real and any(counts):
            forms.setdefault(sum(counts), {})[counts] = real.as_fraction()
    return [forms[n] for n in sorted(forms, reverse=True)]


def _sign(form: _Form, count: int) -> _Sign:
    degree = sum(next(iter(form)))
    on_axes = [form.get(tuple(degree * e for e in axis), 0) for axis in simple(count)[:count]]
    if all(c < 0 and not any(n % 2 for n in counts) for counts, c in form.items()):
        return _Sign(all(on_axes), True, [])
    if count == 2 and degree % 2 == 0:
        line = _FIELD.sum(_FIELD("t") ** counts[1] * c for counts, c in form.items())
        zeros = real_zeros(line, "t")
        slopes = [(a + b) / 2 for a, b in pairwise(zeros)] + [Fraction(0)]
        slopes += [2 * sign * max(map(abs, zeros)) + sign for sign in (1, -1) if zeros]
        values = [line.substitute({"t": t}).as_fraction() for t in slopes]
        slopes += [t.limit_denominator(10**9) for t in zeros]
        never = max(values) <= 0
        trials: list[Index] = [(t.denominator, t.numerator) for t in slopes]
        return _Sign(never and not zeros and all(on_axes), never, trials)
    if degree == 2:

        def second_derivative(i: int, j: int) -> Fraction:
            counts = tuple((n == i) + (n == j) for n in range(count))
            return form.get(counts, Fraction(0)) * (2 if i == j else 1)

        matrix = Matrix.build(_FIELD, count, count, second_derivative)
        least = min(c.as_fraction() for c in matrix.characteristic())
        steepest = np.linalg.eigh([[float(e) for e in row] for row in matrix])[1][:, -1]
        return _Sign(least > 0, least >= 0, [tuple(round(x * 2**40) for x in steepest)])
    return _Sign(False, False, [])


def _grows_along_a_curve(symbol: FourierSymbol, count: int) -> bool:
    """A rate can be bounded on every ray, yet not where the components part at different powers."""
    base, forms = 1000 * math.ceil(symbol.scales[1]), _forms(symbol)

    def rate(powers: Index, sign: int, t: int) -> Fraction:
        k = [base * t**power * sign**axis for axis, power in enumerate(powers)]
        terms = (c * math.prod(map(pow, k, n)) for form in forms for n, c in form.items())
        return sum(terms, Fraction(0))

    return any(
        rate(powers, sign, base**8) > max(Fraction(0), 2 * rate(powers, sign, base**6))
        for powers in product(range(3 if count < 5 else 2), repeat=count)
        for sign in (1, -1)
    )


def growth_onset(symbol: FourierSymbol, known: Index) -> tuple[float, Index] | None:
    """The least wavenumber past which every wave of some direction outgrows a uniform state.

    Growth is unbounded in the direction `known`.
    """
    uniform = max(0.0, symbol.growth([0] * len(known)))
    low, level = symbol.scales[0], Fraction(uniform)

    def onset(direction: Index) -> float:
        ends = [band.start for band in Ray(symbol, direction).bands(level) if band.end == math.inf]
        return min((k if k > 1e-6 * low else 0.0 for k in ends), default=math.inf)

    first = onset(known)
    if first == math.inf:
        return None
    k = np.concatenate([np.geomspace(1e-3, 1.1, 500), np.geomspace(1.2, 1e3, 30)]) * first

    def earliness(u: Array) -> float:
        excess = symbol.eigenvalues(np.outer(u, k)).real.max(axis=-1) - uniform
        last = max(np.nonzero(excess <= 0)[0], default=0)
        if last + 1 == k.size:
            return -float(k[-1])
        return -float(np.interp(0, excess[last : last + 2], k[last : last + 2]))

    other = worst(earliness, len(known), [known]) if first else known
    if other != known and (second := onset(other)) <= first and Ray(symbol, other).is_unbounded():
        return second, other
    return first, known


def unstable_band(symbol: FourierSymbol, count: int, reach: float) -> tuple[Band, Index] | None:
    """The band of growing waves that starts lowest, among the directions that grow fastest."""
    k = reach * np.geomspace(1e-3, 1, 40)

    def growth(u: Array) -> float:
        return float((symbol.eigenvalues(np.outer(u, k)).real.max(axis=-1) / k**2).max())

    trials = dict.fromkeys([*simple(count)[:count], worst(growth, count), *simple(count)[-1:]])
    found = [(band, d) for d in trials for band in Ray(symbol, d).bands()[:1]]
    return min(found, key=lambda pair: (pair[0].start, -pair[0].end), default=None)


def regularised_posedness(symbol: FourierSymbol, count: int) -> Posedness:
    """The posedness of (1 − ℓ²∇²) U_t = ..., from the symbol of its right-hand side.

    Dividing by 1 + ℓ²k² bounds one amplitude's terms of order two or less.
    """
    if symbol.size == 1:
        symbol = FourierSymbol(1, (term for term in symbol.terms if sum(term.counts) > 2))
    return posedness(symbol, count)
