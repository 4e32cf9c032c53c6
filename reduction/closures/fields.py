"""The microscale fields of a result, which are often far longer than its equations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from multinom import Multinomial, Rational, Table


@dataclass(frozen=True)
class UnreadFields:
    """Call it for the fields. `poles` gives the factors of their denominators for much less.

    It may add any that are among the result's `divisors` or the poles of its equations.
    """

    read: Callable[[], Mapping[str, Table]]
    poles: Callable[[], list[Rational]]
    packed: Mapping[str, Multinomial] | None = None
    """The fields as they were solved for, grade by grade. They may lack terms of the top order."""

    def __call__(self) -> Mapping[str, Table]:
        return self.read()
