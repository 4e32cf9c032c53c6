"""The elementary functions that a model may use: one record for each."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, Protocol


class Arithmetic(Protocol):
    """The operations through which every elementary function is defined."""

    I: Any

    def exp(self, x: Any) -> Any:
        """The exponential."""

    def log(self, x: Any) -> Any:
        """The natural logarithm."""

    def sqrt(self, x: Any) -> Any:
        """The principal square root."""

    def quotient(self, above: Any, below: Any) -> Any:
        """One value over another."""


class Slope(NamedTuple):
    """The derivative  number × function(x)^exponent.  With no function, x stands in its place."""

    number: Fraction | int
    function: str | None
    exponent: int


class Elementary(NamedTuple):
    """A function's derivative, its exact `definition`, and its values on balls and on arrays.

    `increment(numpy, a, x)` is f(a + x) − f(a), in a form that keeps its digits when x is tiny.
    """

    name: str
    slope: Slope
    definition: Callable[[Arithmetic, Any], Any]
    increment: Callable[[Any, Any, Any], Any]

    def on_ball(self, ball: Any) -> Any:
        """The value on one of FLINT's real or complex balls."""
        return getattr(ball, self.name)()

    def on_array(self, array: Any) -> Any:
        """The value on a numpy array."""
        import numpy

        return getattr(numpy, self.name)(array)


def _sinh(ring: Arithmetic, x: Any) -> Any:
    return (ring.exp(x) - ring.exp(-x)) / 2


def _cosh(ring: Arithmetic, x: Any) -> Any:
    return (ring.exp(x) + ring.exp(-x)) / 2


def _tanh(ring: Arithmetic, x: Any) -> Any:
    return ring.quotient(_sinh(ring, x), _cosh(ring, x))


_RECORDS = (
    Elementary(
        "exp",
        Slope(1, "exp", 1),
        lambda ring, x: ring.exp(x),
        lambda np, a, x: np.exp(a) * np.expm1(x),
    ),
    Elementary(
        "log",
        Slope(1, None, -1),
        lambda ring, x: ring.log(x),
        # numpy's log1p loses digits for a small complex argument.
        lambda np, a, x: 2 * np.arctanh(x / (2 * a + x)),
    ),
    Elementary(
        "sqrt",
        Slope(Fraction(1, 2), "sqrt", -1),
        lambda ring, x: ring.sqrt(x),
        lambda np, a, x: x / (np.sqrt(a + x) + np.sqrt(a)),
    ),
    Elementary(
        "sin",
        Slope(1, "cos", 1),
        lambda ring, x: _sinh(ring, x * ring.I) / ring.I,
        lambda np, a, x: 2 * np.cos(a + x / 2) * np.sin(x / 2),
    ),
    Elementary(
        "cos",
        Slope(-1, "sin", 1),
        lambda ring, x: _cosh(ring, x * ring.I),
        lambda np, a, x: -2 * np.sin(a + x / 2) * np.sin(x / 2),
    ),
    Elementary(
        "tan",
        Slope(1, "cos", -2),
        lambda ring, x: _tanh(ring, x * ring.I) / ring.I,
        lambda np, a, x: np.sin(x) / (np.cos(a) * np.cos(a + x)),
    ),
    Elementary(
        "sinh",
        Slope(1, "cosh", 1),
        _sinh,
        lambda np, a, x: 2 * np.cosh(a + x / 2) * np.sinh(x / 2),
    ),
    Elementary(
        "cosh",
        Slope(1, "sinh", 1),
        _cosh,
        lambda np, a, x: 2 * np.sinh(a + x / 2) * np.sinh(x / 2),
    ),
    Elementary(
        "tanh",
        Slope(1, "cosh", -2),
        _tanh,
        lambda np, a, x: np.tanh(x) * (1 - np.tanh(a) * np.tanh(a + x)),
    ),
)

ELEMENTARY = {record.name: record for record in _RECORDS}
