"""The one linear solve behind every recurrence, (28b)-(28c), factored once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from threading import Lock
from typing import Any

from multinom import Elimination, Field, Matrix, Rational, Ring
from multinom.matrix import Entry
from reduction.errors import ResonanceError, SlowPDEError, UnsupportedError
from reduction.modes.linear import Linear, coordinates, unit_column
from reduction.modes.split import Subspace
from reduction.system.section import Interval

_EXTRA_DEGREES = 16

_Key = tuple[Any, ...]
_Response = dict[_Key, Rational]


class Unsolvable(Exception):
    """The forcing in this `column` has no response among the basis functions."""

    def __init__(self, column: int) -> None:
        self.column = column


class Solver:
    """Finds X and G with  L_0 X − X C − V_0 G + R = 0  and  Z X = 0.

    V_0 and Z belong to `subspace`, and C is the matrix `rates`. R has a row for each equation and
    for each boundary condition, which X must meet. The response to each basis function in R is
    found once, so a solve is a few products with whole packed polynomials.
    """

    def __init__(self, subspace: Subspace, rates: Matrix[Rational]) -> None:
        self.subspace, self.rates = subspace, rates
        self.compiled = compiled = subspace.coordinates.compiled
        self._linear = Linear(compiled, compiled.linear(0))
        self._system = Elimination(compiled.field)
        self._added: set[_Key] = set()
        self._responses: dict[_Key, _Response] = {}
        self._lock = Lock()
        self._powers = {
            p for row in subspace.vectors for v in row for p in compiled.section.coordinates(v)
        }
        self._powers |= {-(probe.power or 0) for row in subspace.coordinates.rows for probe in row}
        for a, vector in enumerate(subspace.vectors.T):
            for c in range(rates.shape[0]):
                image = {(*key, c): -v for key, v in coordinates(compiled, vector).items()}
                self._system.add(("G", a, c, 0), image)

    @property
    def is_unique(self) -> bool:
        """Whether the unforced problem has shown no solution but zero."""
        return not any(self._system.kernel)

    def _extend(self, powers: Iterable[int]) -> None:
        compiled, size = self.compiled, self.rates.shape[0]
        for power, i in ((p, i) for p in powers for i in range(len(compiled.fields))):
            if (power, i) in self._added:
                continue
            for key in [k for k, r in self._responses.items() if any(t[0] == "left" for t in r)]:
                del self._responses[key]
            column = unit_column(compiled, i, power)
            image = coordinates(compiled, self._linear.at_rest(column))
            image |= {
                (-1, 0, a): v for a, v in enumerate(self.subspace.coordinates.at_rest(column))
            }
            for c in range(size):
                full = {(*key, c): value for key, value in image.items()}
                for other, rate in enumerate(self.rates.rows[c]):
                    key = (1, power, i, other)
                    full[key] = full.get(key, compiled.field.zero) - rate
                self._system.add(("X", i, c, power), full)
            self._added.add((power, i))

    def _response(self, key: _Key) -> _Response:
        """The entries of X and G, and what is left unbalanced, when R is one basis function."""
        if key not in self._responses:
            field, basis = self.compiled.field, self.compiled.section.basis
            solution, leftover = self._system.solve({key: -field.one})
            terms: dict[_Key, list[tuple[Rational, Rational]]] = {}
            for (*target, power), value in solution.items():
                terms.setdefault(tuple(target), []).append((value, basis(power)))
            response = {target: field.dot(pairs) for target, pairs in terms.items()}
            self._responses[key] = response | {("left", *row): v for row, v in leftover.items()}
        return self._responses[key]

    def _forcing(self, columns: Sequence[Sequence[Any]]) -> dict[_Key, Any]:
        """The components of R, under the keys of the elimination's rows."""
        return {
            (*row, c): value
            for c, column in enumerate(columns)
            for row, value in coordinates(self.compiled, column).items()
        }

    def solve(
        self, parent: Field | Ring, columns: Sequence[Sequence[Entry]]
    ) -> tuple[Matrix[Entry], Matrix[Entry]]:
        """X and G for the `columns` of R, whose entries belong to `parent`."""
        compiled, size = self.compiled, len(columns)
        forcing = self._forcing(columns)
        forced = self._powers | {key[1] for key in forcing}
        dot: Any = parent.dot
        for margin in (self._linear.reach, self._linear.reach + _EXTRA_DEGREES):
            terms: dict[_Key, list[tuple[Rational, Entry]]] = {}
            with self._lock:
                self._extend(compiled.section.trial_powers(forced, margin))
                for key, value in forcing.items():
                    for target, weight in self._response(key).items():
                        terms.setdefault(target, []).append((weight, value))
            left = [t[-1] for t, pairs in terms.items() if t[0] == "left" and dot(pairs)]
            if not left:
                break
        else:
            raise Unsolvable(left[0])

        def matrix(name: str, rows: int) -> Matrix[Entry]:
            return Matrix.build(parent, rows, size, lambda i, c: dot(terms.get((name, i, c), ())))

        return matrix("X", len(compiled.fields)), matrix("G", self.subspace.rates.shape[0])

    def explain(self, forcing: str) -> SlowPDEError:
        """The error to raise when `forcing` proved unsolvable."""
        section = self.compiled.section
        if isinstance(section, Interval):
            return UnsupportedError(
                f"the response to {forcing} is not a polynomial in {section.symbol}: none, up to "
                f"{_EXTRA_DEGREES} degrees above the forcing, meets the equations and boundary "
                "conditions. A reaction, exchange or frequency in L_0 gives exponentials across "
                "the section, and an annulus gives logarithms; a weak term can be made [small]"
            )
        return ResonanceError(
            f"resonance at {forcing}: it forces a fast mode at that mode's own eigenvalue; add the "
            "mode to [slow], or lower the order or degree"
        )
