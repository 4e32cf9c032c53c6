"""What the records of all the tests share."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from reduction.errors import LimitError, SpectrumError, UnsupportedError


@dataclass(kw_only=True)
class Finding:
    """Whatever was not found is None, and `skipped` says why.

    `estimated` names the fields that were sampled rather than proved, and `directions` gives the
    direction of the wavevector for those that have one. A field with no `repr` is not public.
    """

    heading: ClassVar[str] = ""

    skipped: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    estimated: list[str] = field(default_factory=list)
    directions: dict[str, list[float]] = field(default_factory=dict)

    def lines(self) -> list[str]:
        """What goes under the heading."""
        return []

    def contradictions(self) -> list[str]:
        """The ways in which the model contradicts its system."""
        return []

    @contextmanager
    def attempt(self, name: str) -> Iterator[None]:
        """Record why a part does not apply, and carry on."""
        try:
            yield
        except (UnsupportedError, SpectrumError, LimitError) as reason:
            self.skipped[name] = str(reason)
        except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
            self.skipped[name] = "these values are beyond floating point"

    def qualifier(self, name: str) -> str:
        """The direction of a field, and whether it is an estimate, to follow its value."""
        words = along(self.directions.get(name, []))
        return f"{words} (estimated)" if name in self.estimated else words


def along(direction: list[float]) -> str:
    """A direction, as words to follow a wavenumber."""
    if len(direction) > 1:
        return f" along ({', '.join(f'{x:.3g}' for x in direction)})"
    return " (waves of negative k)" if direction == [-1] else ""


def band(start: float, end: float) -> str:
    """A range of wavenumbers."""
    if end == math.inf:
        return f"k > {start:.3g}"
    for digits in range(3, 8):
        low, high = f"{start:.{digits}g}", f"{end:.{digits}g}"
        if low != high:
            return f"{low} < k < {high}"
    return f"k = {start:.3g}"


def listed(numbers: dict[str, str]) -> str:
    """Names with their values."""
    return ", ".join(f"{name} = {value}" for name, value in numbers.items())
