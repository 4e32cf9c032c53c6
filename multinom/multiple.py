"""A number times a long rational function, which all its multiples share until one is read."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from multinom.packed import Denominator
from multinom.rational import Rational, Scalar, to_fmpq

_LONG = 24
"""With fewer terms, a copy costs less than the bookkeeping."""


def shared(value: Rational) -> Rational:
    """The same value, in a form whose multiples by numbers take no time or memory."""
    return Multiple(*value.monic()) if value.length > _LONG else value


class Multiple(Rational):
    """A nonzero `scale` times a monic `shape`. Any other operation multiplies it out, once."""

    __slots__ = ("scale", "shape")

    def __init__(self, scale: Fraction, shape: Rational) -> None:
        self.field, self.scale, self.shape = shape.field, scale, shape

    def __getattr__(self, name: str) -> Any:
        if name != "packed":
            raise AttributeError(name)
        numerator, denominator = self.shape.packed
        self.packed = numerator * to_fmpq(self.scale), denominator
        return self.packed

    def _is_like(self, other: Multiple) -> bool:
        return self.shape is other.shape or self.shape == other.shape

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Multiple):
            return self.scale == other.scale and self._is_like(other)
        return super().__eq__(other)

    __hash__ = Rational.__hash__

    def __neg__(self) -> Rational:
        return Multiple(-self.scale, self.shape)

    def __add__(self, other: Scalar) -> Rational:
        if not isinstance(other, Multiple) or not self._is_like(other):
            return super().__add__(other)
        scale = self.scale + other.scale
        return Multiple(scale, self.shape) if scale else self.field.zero

    def __mul__(self, other: Scalar) -> Rational:
        if isinstance(other, Rational) and other.field is self.field and other.is_number:
            other = other.as_fraction()
        if not isinstance(other, (int, Fraction)):
            return super().__mul__(other)
        return Multiple(self.scale * other, self.shape) if other else self.field.zero

    __rmul__ = __mul__

    @property
    def is_number(self) -> bool:
        return False

    @property
    def length(self) -> int:
        return self.shape.length

    @property
    def denominator(self) -> Denominator:
        return self.shape.denominator

    def monic(self) -> tuple[Fraction, Rational]:
        return self.scale, self.shape
