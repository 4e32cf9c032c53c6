"""The onset of an instability: where the slow mode's growth σ is zero, and ∂σ/∂k is too.

Newton's method moves the parameter and the wavenumber, with slopes from finite differences. The
steady state is solved for again at each point, and the mode is followed by its eigenvectors.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import acb, acb_mat, arb

from reduction.errors import SlowPDEError, SpectrumError
from reduction.jets import Power, negated
from reduction.precision import modulus, or_one, rough
from reduction.rounded.eigenvalues import Cluster
from reduction.rounded.linearised import Equations, Point, steady_eigenvalue
from reduction.rounded.nearest import demand_resolved
from reduction.rounded.pencil import Eigenspace, Pencil
from reduction.rounded.steady import Exchange, Steady, described, slope_step, steady_state

_STEPS, _HALVINGS = 40, 10
"""How many steps are taken, and how often one that brings the onset no nearer is halved."""

_CANDIDATES, _MISMATCH = 12, 0.5
"""How many of the nearest modes may be the one followed, and how far from 1 its overlap is."""

_ALL_BUT = 1e-6
"""A growth or a wavenumber that has fallen to this share of its start has all but vanished."""

_OCTAVES, _PER_OCTAVE = 4, 4
"""Other wavenumbers are tried this far to either side of the critical one, and this closely."""


class Mode(NamedTuple):
    """A steady state, with the eigenvalue that is being followed there and its modes."""

    steady: Steady
    eigenvalue: acb
    space: Eigenspace


def mode_of(steady: Steady, pencil: Pencil, cluster: Cluster) -> Mode:
    """One cluster of a steady state's pencil, with all the bits."""
    return Mode(steady, pencil.eigenvalue(cluster), pencil.eigenspace(cluster))


class _Lost(SpectrumError):
    """The search has failed. The message says how."""


class Onset:
    """The search for the onset of a mode in one `harmonic`, by the names in [onset]."""

    def __init__(self, equations: Equations, harmonic: Power) -> None:
        self._equations, self._harmonic = equations, harmonic
        keys = equations.parsed.definition.onset
        self._parameter, self._wavenumber = keys["parameter"], keys.get("wavenumber")
        self._growth = equations.problem.clock.growth
        self._exchange: Exchange | None = None
        self._sizes: list[arb] = []
        self._first_growth = arb(0)

    def first_to_grow(self, start: Steady) -> Mode:
        """The mode that grows most, of those that the parameter does not leave neutral."""
        pencil = self._pencil(start)
        spread = pencil.spectrum.spread
        moved = self._pencil(steady_state(self._equations, self._nudged(start.point)))
        for own in (pencil, moved):
            demand_resolved(own, steady_eigenvalue(self._equations.problem))
        clusters = sorted(pencil.spectrum.clusters, key=self._rank, reverse=True)
        for cluster in clusters:
            later = moved.by_distance(cluster.value)[0]
            if max(abs(self._growth(cluster.value)), abs(self._growth(later.value))) > spread:
                return mode_of(start, pencil, cluster)
        raise SpectrumError(f"[onset]: no mode's growth depends on {self._parameter}")

    def _rank(self, cluster: Cluster) -> tuple[arb, arb]:
        return self._growth(cluster.value).mid(), cluster.value.imag.mid()

    def _nudged(self, point: Point) -> Point:
        """The point with its parameter moved by enough to show in double precision."""
        value = point.moving[self._parameter]
        moved = (value + or_one(modulus(value)) / 1024).mid()
        return point._replace(moving={**point.moving, self._parameter: moved})

    def _pencil(self, steady: Steady) -> Pencil:
        return steady.linearised.pencil(self._harmonic)

    def find(
        self, start: Mode, ways: Iterable[Exchange | None] = ()
    ) -> tuple[Mode, Exchange | None]:
        """The onset that a mode leads to, and which way led there: by a field, or by neither."""
        failure = ""
        for exchange in ways or self._ways(start):
            self._exchange = exchange
            try:
                return self._newton(start), exchange
            except _Lost as lost:
                failure = str(lost)
        raise SpectrumError(f"[onset]: no onset was found from {self._moved(start)}: {failure}")

    def _ways(self, start: Mode) -> Iterator[Exchange | None]:
        """A real uniform mode turns neutral at a fold, which only a field can pass through."""
        point = start.steady.point
        if (
            not any(self._harmonic)
            and abs(start.eigenvalue.imag) <= self._pencil(start.steady).spectrum.spread
        ):
            name, value = self._parameter, point.moving[self._parameter]
            beyond = (value + slope_step(self._equations, modulus(value))).mid()
            with suppress(SlowPDEError):
                there = Point(point.state, {**point.moving, name: beyond})
                state = steady_state(self._equations, there).point.state
                sizes: dict[str, arb] = {}
                for (field, _), v in point.state.items():
                    sizes[field] = max(sizes.get(field, arb(0)), modulus(v))
                changes = {
                    n: modulus(state[n] - v) / or_one(sizes[n[0]]) for n, v in point.state.items()
                }
                if any(change > 0 for change in changes.values()):
                    term = max(changes, key=lambda n: changes[n].mid())
                    steady = steady_eigenvalue(self._equations.problem)
                    is_alone = not self._pencil(start.steady).cluster_at(steady)
                    yield Exchange(term, name, or_one(modulus(value)), is_alone)
        yield None

    def _unknowns(self, mode: Mode) -> list[arb]:
        state, moving = mode.steady.point
        first = state[self._exchange.term] if self._exchange else moving[self._parameter]
        return [first.real, *([moving[self._wavenumber].real] if self._wavenumber else [])]

    def _at(self, near: Mode, unknowns: Sequence[arb]) -> Mode:
        """The mode at other values of the unknowns."""
        state, moving = dict(near.steady.point.state), dict(near.steady.point.moving)
        if self._exchange:
            state[self._exchange.term] = acb(unknowns[0].mid())
        else:
            moving[self._parameter] = acb(unknowns[0].mid())
        if self._wavenumber:
            moving[self._wavenumber] = acb(unknowns[1].mid())
        steady = steady_state(self._equations, Point(state, moving), self._exchange)
        return self._followed(steady, near)

    def _followed(self, steady: Steady, old: Mode) -> Mode:
        """The mode whose projection overlaps the old one, though its eigenvalue may pass others."""
        pencil, before = self._pencil(steady), old.space
        for cluster in pencil.by_distance(old.eigenvalue)[:_CANDIDATES]:
            V, _, Z, _ = pencil.eigenspace(cluster)
            overlap = ((before.coordinates * V) * (Z * before.vectors)).trace()
            if abs(overlap / before.vectors.ncols() - 1) < _MISMATCH:
                return mode_of(steady, pencil, cluster)
        raise SpectrumError("the mode has turned too far to be followed")

    def _conditions(self, mode: Mode) -> list[arb]:
        """What must vanish: σ, and ∂σ/∂k. With a wavenumber, ∂²σ/∂k² follows them."""
        growth = self._growth(mode.eigenvalue)
        if not self._wavenumber:
            return [growth]
        first, k = self._unknowns(mode)
        h = slope_step(self._equations, self._sizes[1])
        below, above = (self._growth(self._at(mode, [first, k + d]).eigenvalue) for d in (-h, h))
        return [growth, (above - below) / (2 * h), (above - 2 * growth + below) / h**2]

    def _jacobian(self, mode: Mode, conditions: list[arb]) -> acb_mat:
        first, *others = self._unknowns(mode)
        h = slope_step(self._equations, self._sizes[0])
        beyond = self._conditions(self._at(mode, [first + h, *others]))
        by_first = [(new - old) / h for new, old in zip(beyond, conditions, strict=True)]
        if not self._wavenumber:
            return acb_mat([by_first]).mid()
        return acb_mat([[by_first[0], conditions[1]], [by_first[1], conditions[2]]]).mid()

    def _step(self, jacobian: acb_mat, conditions: list[arb]) -> list[arb]:
        count = jacobian.nrows()
        right = acb_mat(count, 1, [-value for value in conditions[:count]])
        return [entry.real.mid() for entry in jacobian.solve(right, algorithm="approx").entries()]

    def _length(self, step: list[arb]) -> arb:
        return max(
            (abs(change) / size).mid() for change, size in zip(step, self._sizes, strict=True)
        )

    def _newton(self, mode: Mode) -> Mode:
        self._first_growth = abs(self._growth(mode.eigenvalue))
        self._sizes = [or_one(abs(value).mid()) for value in self._unknowns(mode)]
        try:
            conditions = self._conditions(mode)
            for _ in range(_STEPS):
                jacobian = self._jacobian(mode, conditions)
                step = self._step(jacobian, conditions)
                if self._length(step) < self._equations.precision.negligible:
                    return self._finished(mode, step, conditions)
                mode, conditions = self._damped(mode, jacobian, step)
        except ZeroDivisionError:
            names = " and ".join(filter(None, [self._parameter, self._wavenumber]))
            raise self._lost(mode, f"the growth does not respond to {names}") from None
        except _Lost:
            raise
        except SlowPDEError:
            raise self._lost(mode, "the steady state could not be followed") from None
        raise self._lost(mode, "Newton's method does not converge")

    def _damped(self, mode: Mode, jacobian: acb_mat, step: list[arb]) -> tuple[Mode, list[arb]]:
        """The first of a step's halves that stays on the mode, and brings its onset nearer."""
        for halvings in range(_HALVINGS):
            pairs = zip(self._unknowns(mode), step, strict=True)
            with suppress(SlowPDEError):
                trial = self._at(mode, [x + change / 2**halvings for x, change in pairs])
                conditions = self._conditions(trial)
                if self._length(self._step(jacobian, conditions)) < self._length(step):
                    return trial, conditions
        raise self._lost(mode, "no step brings the growth nearer to zero")

    def _finished(self, mode: Mode, step: list[arb], conditions: list[arb]) -> Mode:
        if self._wavenumber and abs(self._unknowns(mode)[1]) < _ALL_BUT * self._sizes[1]:
            raise _Lost(
                f"{self._wavenumber} falls to zero, so the mode that grows first is uniform; take "
                "the wavenumber out of [onset] and [slow]"
            )
        if self._wavenumber and not conditions[2] < 0:
            raise self._lost(mode, f"that {self._wavenumber} is the last to grow, not the first")
        chopped = self._equations.precision.chopped
        triples = zip(self._unknowns(mode), step, self._sizes, strict=True)
        return self._at(mode, [chopped(acb(x + change), size).real for x, change, size in triples])

    def _moved(self, mode: Mode) -> str:
        return described(Point({}, mode.steady.point.moving))

    def _lost(self, mode: Mode, reason: str) -> _Lost:
        advice = ""
        if (
            not self._wavenumber
            and abs(self._growth(mode.eigenvalue)) < _ALL_BUT * self._first_growth
        ):
            advice = ". Two steady states may meet there; guess the one that goes on through it"
        return _Lost(
            f"{reason}. The search ended at {self._moved(mode)}, where the mode's eigenvalue is "
            f"{rough(mode.eigenvalue)}{advice}"
        )

    def refuse_growth(self, start: Mode, onset: Mode) -> None:
        """Refuse an onset where another mode grows by more than the rounding at the start."""
        least = self._pencil(start.steady).spectrum.spread
        for pencil, where in self._others(onset):
            fastest = max(pencil.spectrum.clusters, key=self._rank, default=None)
            if fastest and self._growth(fastest.value) > max(least, pencil.spectrum.spread):
                raise SpectrumError(
                    f"[onset]: the slow mode is neutral at {self._moved(onset)}, but another mode "
                    f"already grows there, with the eigenvalue {rough(fastest.value)}{where}; pick "
                    "that one in [slow]"
                )

    def _others(self, onset: Mode) -> Iterator[tuple[Pencil, str]]:
        """The pencils of each harmonic and of other wavenumbers, with words that say which."""
        section = self._equations.problem.section
        is_real = self._equations.problem.is_real
        for harmonic in onset.steady.linearised.blocks.labels(section.harmonics()):
            if is_real and harmonic < negated(harmonic):
                continue  # Its modes are the conjugates of others.
            yield onset.steady.linearised.pencil(harmonic), section.harmonic_phrase(harmonic)
        if not self._wavenumber:
            return
        state, moving = onset.steady.point
        for i in range(-_OCTAVES * _PER_OCTAVE, _OCTAVES * _PER_OCTAVE + 1):
            k = (moving[self._wavenumber] * 2 ** (i / _PER_OCTAVE)).mid()
            there = self._equations.at(Point(state, {**moving, self._wavenumber: k}))
            yield there.pencil(self._harmonic), f" at {self._wavenumber} = {rough(k)}"
