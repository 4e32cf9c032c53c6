"""The chain of masses that is timed in decimals, and how two answers for it are compared."""

from __future__ import annotations

import warnings
import zlib
from collections.abc import Iterable
from math import pi, sqrt

from bench.ours import Task
from bench.problems import sample
from reduction import AssumptionWarning, Model, System, derive

NAME = "chain of masses"
DEGREE, DIGITS = 7, 10
DAMPING = 0.0001
"""Light enough to leave the lowest mode of the longest chain oscillating."""

_COMPARED_DIGITS = 5
"""The lowest modes nearly resonate, so double precision keeps few more than these."""


def masses(count: int) -> list[int]:
    """Masses of no pattern."""
    return [1 + sample(("mass", i)) % 3 for i in range(count)]


def rough_frequency(count: int) -> float:
    """That of the lowest mode, if the masses were all the same."""
    return pi / (count + 1) / sqrt(sum(masses(count)) / count)


def system(count: int) -> System:
    """Masses between two walls. A spring that is stretched by d pulls with d + d²/2 + d³."""
    names = [f"q{i}" for i in range(count)]
    ends = zip(["0", *names], [*names, "0"], strict=True)
    let = {f"d{i}": f"{right} - {left}" for i, (left, right) in enumerate(ends)}
    let |= {f"f{i}": f"d{i} + d{i}^2/2 + d{i}^3" for i in range(count + 1)}
    equations = [
        f"{mass}*(q{i}_tt + {DAMPING}*q{i}_t) = f{i + 1} - f{i}"
        for i, mass in enumerate(masses(count))
    ]
    mode = {"rate": f"{rough_frequency(count):.6f}*I", "field": names[count // 2]}
    return System(equations, fields=names, let=let, slow={"A": mode})


def fingerprint(coefficients: Iterable[complex]) -> int:
    """One number from the first digits of the frequency shifts, the coefficients of |A|^2k A."""
    shifts = [f"{value.imag:.{_COMPARED_DIGITS - 1}e}" for value in coefficients]
    return zlib.crc32(" ".join(shifts).encode())


def ours(name: str, count: int) -> Task:
    """Reading the system, and all of `derive` for its lowest mode."""

    def run() -> Model:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AssumptionWarning)  # Every mode decays equally.
            return derive(system(count), closure="normal", degree=DEGREE, digits=DIGITS)

    def answer(model: Model) -> int:
        terms = (f"|A|^{2 * k}*A" for k in range(1, DEGREE // 2 + 1))
        return fingerprint(complex(model.coefficient("A", term)) for term in terms)

    return Task(run, lambda model: sum(map(len, model.fields.values())), answer, Model.to_text)
