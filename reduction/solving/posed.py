"""Whether a truncation is well-posed at the states that a solution covers, and what would be."""

from __future__ import annotations

import time as clock
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from multinom import Field
from reduction.closures.choices import Choices
from reduction.derived import Derived
from reduction.errors import SlowPDEError
from reduction.jets import order_of
from reduction.numerics.directions import simple
from reduction.numerics.grid import Array, wave
from reduction.numerics.posedness import posedness
from reduction.numerics.rhs import Evaluator
from reduction.numerics.symbol import Entry, Symbol
from reduction.problem.values import Values
from reduction.progress import reporting
from reduction.reading.names import TIME
from reduction.solving.box import Box
from reduction.solving.equation import Jets, Slope, slopes

_NUMBERS = Field()
_PATIENCE = 10
"""The seconds spent on deriving other orders, to find one that serves."""


class Frozen:
    """A model's linearisation at each point of a state, as if that point's state were uniform.

    The highest derivatives keep the state's gradients in their coefficients, if they are even.
    """

    def __init__(self, model: Derived, values: Values, box: Box, jets: Jets, time: float) -> None:
        self._model, self._values, self._box, self._jets, self._time = (
            model,
            values,
            box,
            jets,
            time,
        )
        equations = model.with_conjugates(model.problem, model.equations)
        self._names = list(equations)
        self._whole = self._coefficients(equations)
        self._low = self._coefficients(
            {n: t.select(lambda m: order_of(m) <= model.order - 2) for n, t in equations.items()}
        )

    def _coefficients(self, equations: Mapping[str, Any]) -> dict[Slope, Array]:
        problem, box = self._model.problem, self._box
        tables = slopes(problem, equations)
        top = max((key.by.order for key in tables), default=0)
        frozen = {
            key: t if key.by.order == top and top % 2 == 0 else t.select(lambda m: not order_of(m))
            for key, t in tables.items()
        }
        with np.errstate(all="ignore"):
            evaluate = Evaluator(problem, frozen, self._values)
            found = evaluate(self._jets, {TIME: self._time, **box.points})
        whole = {key: (c + np.zeros(box.shape, complex)).ravel() for key, c in found.items()}
        return {key: np.nan_to_num(c, posinf=0, neginf=0) for key, c in whole.items()}

    def _regularised(self, length_squared: float) -> Iterable[tuple[Slope, Array]]:
        """The terms of the right-hand side, G − ℓ²∇²G_low."""
        yield from self._whole.items()
        space = self._model.problem.space
        for (name, jet), c in self._low.items() if length_squared else ():
            for unit in space.units:
                by = space.differentiated(space.differentiated(jet, unit), unit)
                yield Slope(name, by), -length_squared * c

    def fault(self, length_squared: float = 0) -> int | None:
        """The flat index of a point at which short waves grow without bound, if one is found."""
        terms: dict[Slope, Array] = {}
        sizes: dict[Slope, float] = {}
        for key, c in self._regularised(length_squared):
            terms[key], sizes[key] = terms.get(key, 0) + c, max(sizes.get(key, 0), abs(c).max())
        if length_squared and len(self._names) == 1:
            terms = {key: c for key, c in terms.items() if key.by.order > 2}  # The rest is bounded.
        for key, c in terms.items():
            for part in (c.real, c.imag):
                part[abs(part) < 1e-11 * sizes[key]] = 0
        seen = set()
        for point in self._suspects(terms) if any(key.by.order for key in terms) else ():
            numbers = tuple(complex(c[point]) for c in terms.values())
            if numbers in seen:
                continue
            seen.add(numbers)
            entries = (
                Entry(
                    *self._place(key),
                    key.by.counts,
                    _NUMBERS.I * Fraction(c.imag) + Fraction(c.real),
                )
                for key, c in zip(terms, numbers, strict=True)
            )
            if not posedness(Symbol(len(self._names), entries), len(self._box.shape)).bounded:
                return point
        return None

    def _place(self, key: Slope) -> tuple[int, int]:
        return self._names.index(key.of), self._names.index(key.by.name)

    def _suspects(self, terms: Mapping[Slope, Array]) -> list[int]:
        """The points where very short waves grow fastest, and where an amplitude is extreme."""
        box, size, space = self._box, len(self._names), self._model.problem.space
        far, found = 1e3 * max(np.abs(k).max() for k in box.wavenumbers), []
        for direction in simple(len(box.shape)):
            matrices = np.zeros((np.prod(box.shape), size, size), complex)
            for key, c in terms.items():
                matrices[:, *self._place(key)] += c * wave(far * np.array(direction), key.by.counts)
            found.append(int(np.linalg.eigvals(np.nan_to_num(matrices)).real.max(axis=1).argmax()))
        for name in self._model.equations:
            values = self._jets(space.jet(name))
            values = abs(values) if np.iscomplexobj(values) else values
            found += [int(values.argmin()), int(values.argmax())]
        return found

    def state(self, point: int) -> str:
        """The amplitudes at one point, as words to follow a clause, if they matter."""
        if all((c == c[0]).all() for c in self._whole.values()) and not self._model.problem.family:
            return ""
        jet = self._model.problem.space.jet
        found = (f"{n} = {self._jets(jet(n)).flat[point]:.4g}" for n in self._model.equations)
        return f"{self._box.place(point)}, where {', '.join(found)}"

    def length_squared(self) -> float | None:
        """An ℓ² that is seen to make the regularised form well-posed, and is near the least."""
        space, ratios = self._model.problem.space, [0.0]
        for name in self._names:
            for unit in space.units:
                evens = range(0, self._model.order + 1, 2)
                jets = (space.jet(name, tuple(n * e for e in unit)) for n in evens)
                along = [self._whole.get(Slope(name, jet), np.zeros(1)).real for jet in jets]
                top = max((n for n, c in enumerate(along) if c.any()), default=0)
                if top > 1 and along[top - 1].all():
                    ratios.append(float((along[top] / along[top - 1]).max()))
        trials = (max(ratios) * factor for factor in (1, 2, 4, 16))
        return next((trial for trial in trials if trial and self.fault(trial) is None), None)

    def orders(self) -> list[Choices]:
        """The nearest order above, and the nearest below, that are seen to be well-posed."""
        model, found = self._model, []
        deadline = clock.monotonic() + _PATIENCE

        def hurry(stage: str, done: int, total: int) -> None:
            if clock.monotonic() > deadline:
                raise SlowPDEError("out of time")

        for changes in (range(-1, -model.order, -1), (1, 2)):
            for change in changes:
                total = model.total and model.total + change
                choices = model.choices._replace(order=model.order + change, total=total)
                try:
                    with reporting(hurry):
                        other = Derived.by(model.pipeline, choices)
                    frozen = Frozen(other, self._values, self._box, self._jets, self._time)
                except SlowPDEError:
                    break
                if any(other.equations.values()) and frozen.fault() is None:
                    found.append(other.choices)
                    break
        return found[::-1]


def refusal(frozen: Frozen, point: int, order: int) -> str:
    """Why a model is not run, with the ways out that were verified."""
    ways = []
    for choices in frozen.orders():
        more = f" with degree {choices.degree} and total {choices.total}" * bool(choices.total)
        ways.append(f"order {choices.order}{more}")
    if length_squared := frozen.length_squared():
        ways.append(
            f"the regularised form (1 - ℓ²∇²) U_t = ... with ℓ² = {length_squared:.4g} "
            "(--regularised, or regularised=True)"
        )
    advice = "No nearby order or regularised form was found that serves"
    if ways:
        advice = f"Well-posed for this initial state: {'; '.join(ways)}"
    return (
        f"the model of order {order} is ill-posed{frozen.state(point)}: ever shorter waves grow "
        f"ever faster. {advice}"
    )
