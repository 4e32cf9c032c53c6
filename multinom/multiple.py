"""A number times a long rational function, which all its multiples share until one is read."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from flint import fmpq

from multinom.packed import Denominator, Packed
from multinom.rational import Field, Rational, Scalar, to_fmpq, to_fraction

_LONG = 4
"""With fewer terms, a copy costs less than the bookkeeping."""


def shared(value: Rational) -> Rational:
    """The same value, in a form whose multiples by numbers take no time or memory."""
    return Multiple(*scale_and_shape(value)) if value.length > _LONG else value


def scale_and_shape(value: Rational) -> tuple[fmpq, Rational]:
    """`value.monic()` with FLINT's kind of number, whose arithmetic is far quicker."""
    if type(value) is Multiple:
        return value.scale, value.shape
    numerator, denominator = value.packed
    leading = numerator.leading_coefficient()
    return leading, _Shape(value.field, (numerator / leading, denominator))


class _Shape(Rational):
    """A monic value. Its multiples are gathered by it, so it keeps its hash."""

    __slots__ = ("_hash",)

    def __init__(self, field: Field, packed: Packed) -> None:
        self.field, self.packed = field, packed
        self._hash = Rational.__hash__(self)

    def __hash__(self) -> int:
        return self._hash


class Multiple(Rational):
    """A nonzero `scale` times a monic `shape`. Any other operation multiplies it out, once."""

    __slots__ = ("scale", "shape")

    def __init__(self, scale: fmpq, shape: Rational) -> None:
        self.field, self.scale, self.shape = shape.field, scale, shape

    def __getattr__(self, name: str) -> Any:
        if name != "packed":
            raise AttributeError(name)
        numerator, denominator = self.shape.packed
        self.packed = numerator * self.scale, denominator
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
            scale = self.scale * other.packed[0].leading_coefficient()
        elif isinstance(other, (int, Fraction)):
            scale = self.scale * (other if type(other) is int else to_fmpq(other))
        else:
            return super().__mul__(other)
        return Multiple(scale, self.shape) if scale else self.field.zero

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
        return to_fraction(self.scale), self.shape
