"""Whether the bifurcation at an onset is supercritical or subcritical.

Without its derivatives in space, the equation must be  A_t = σ A + c |A|² A + ...,  or have c A³
for a real A. Where the small parameters are zero, Re σ = 0 and the sign of Re c decides.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from multinom import Rational
from multinom.table import Monomial
from reduction.closures.base import Closure, Result
from reduction.closures.manifold import GradedClosure
from reduction.jets import conjugate_name, degree_of, order_of
from reduction.modes.chosen import conjugate_form
from reduction.problem.conditions import value_of
from reduction.problem.problem import Problem

_CUBIC = 3


class Bifurcation(Enum):
    """Its value is the sign of the cubic coefficient's real part."""

    SUPERCRITICAL = -1
    SUBCRITICAL = 1

    @property
    def note(self) -> str:
        """The sentence that a result prints."""
        effect = "limits" if self is Bifurcation.SUPERCRITICAL else "adds to"
        return f"the bifurcation is {self.name.lower()}, since the cubic term {effect} the growth"


def bifurcation(closure: Closure, result: Result, has_onset: bool) -> Bifurcation | None:
    """The kind of a result's bifurcation, if it has one whose kind is certain."""
    problem = closure.problem
    if not _can_decide(closure, result):
        return None
    small = [name for name in problem.parameters if name in problem.small]
    found = _landau_coefficients(problem, result) if small or has_onset else None
    if found is None:
        return None
    growth, cubic = (value.real_imag()[0] for value in found)
    if _without(growth, small) or not (has_onset or _can_grow(problem, growth, small)):
        return None
    sign = _sign(problem, _without(cubic, small))
    return Bifurcation(sign) if sign else None


def _can_decide(closure: Closure, result: Result) -> bool:
    """Whether there is one small amplitude, whose cubic term has all that the fast modes give it.

    A small parameter that has a value no longer shows which terms vanish at the onset.
    """
    problem = closure.problem
    return (
        len(result.equations) == 1
        and isinstance(closure, GradedClosure)
        and problem.has_constant_coefficients
        and result.holds(0, _CUBIC)
        and problem.small.keys().isdisjoint(problem.definition.settings)
    )


def _landau_coefficients(problem: Problem, result: Result) -> tuple[Rational, Rational] | None:
    """σ and c, if no other term without a derivative has a degree up to three."""
    ((name, table),) = result.equations.items()
    own = problem.space.jet(name)
    linear: Monomial = ((own, 1),)
    cubic: Monomial = ((own, _CUBIC),)
    if result.conjugates:
        cubic = tuple(sorted([(own, 2), (problem.space.jet(conjugate_name(name)), 1)]))
    elif not _is_real(problem, result, name):
        return None
    low = {m for m in table if not order_of(m) and degree_of(m) <= _CUBIC}
    found = table.coefficient(linear), table.coefficient(cubic)
    if low <= {linear, cubic} and not any(map(problem.harmonics.oscillates, found)):
        return found
    return None


def _is_real(problem: Problem, result: Result, name: str) -> bool:
    form = result.amplitudes[name]
    return problem.is_real and conjugate_form(problem, form) == form


def _without(value: Rational, small: Sequence[str]) -> Rational:
    """A value where some small parameters are zero."""
    for name in small:
        value = value.powers(name).get(0, value.field.zero)
    return value


def _can_grow(problem: Problem, growth: Rational, small: Sequence[str]) -> bool:
    """Whether one small parameter, with one sign or the other, makes the growth positive."""
    for name in small:
        powers = _without(growth, [other for other in small if other != name]).powers(name)
        if powers and (min(powers) % 2 or _sign(problem, powers[min(powers)]) > 0):
            return True
    return False


def _sign(problem: Problem, value: Rational) -> int:
    """The sign that a value has for all its parameters, or 0. No sample in [values] counts."""
    if not value:
        return 0
    number, powers = value.factored(fully=False)
    sign = 1 if number > 0 else -1
    for factor, exponent in powers:
        if exponent < 0 and exponent % 2 == 0:
            continue
        sign *= _polynomial_sign(problem, factor, is_nonzero=exponent < 0) ** abs(exponent)
    return sign


def _polynomial_sign(problem: Problem, factor: Rational, is_nonzero: bool) -> int:
    """The sign of a number, of what was assumed positive, or of a sum of terms of one sign."""
    symbols = problem.symbols
    if factor in symbols.positive:
        return 1
    if -factor in symbols.positive:
        return -1
    if (value := value_of(problem, factor, {})) is not None:
        return (value.as_fraction() > 0) - (value.as_fraction() < 0)
    field, signs = problem.field, set()
    free = [not (symbols.is_positive(n) or field(n) in symbols.positive) for n in field.parameters]
    for number, exponents in factor.terms():
        own = [e for e, is_free in zip(exponents, free, strict=False) if is_free]
        if any(e % 2 for e in own):
            return 0
        is_nonzero = is_nonzero or not any(own)
        signs.add(1 if number > 0 else -1)
    return signs.pop() if is_nonzero and len(signs) == 1 else 0
