"""The phases that a `wavenumber` in [slow] stands for, and those of a periodic medium.

A field u(x) is taken as a function of x and of each phase θ = k·x, so ∂_x becomes ∂_x + k ∂_θ and
the section gains a periodic factor. Wavevectors with a relation in whole numbers are harmonics of
the same phases, which lets them resonate.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, count
from math import lcm
from operator import mul
from typing import Any, NamedTuple

from multinom import Rational
from reduction import limits
from reduction.coefficients.symbols import Symbols, rational_multiples, resolve
from reduction.errors import UnsupportedError
from reduction.lattice import short_sums
from reduction.problem.expansion import at_base
from reduction.problem.media import medium_wavevectors
from reduction.problem.problem import plain_context, seed
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.section_keys import joined
from reduction.reading.tokens import Spot

_NAMES = ("theta", "phi", "psi", "chi")

_HEAVY = 10**9
"""In a lattice, what a relation leaves weighs so much more than its whole numbers."""

_Shares = list[Fraction]
_Texts = Mapping[str, Sequence[str]]
"""The slopes of some wavevectors, by the name of an amplitude or the key of a medium."""


class _Phases(NamedTuple):
    """The wavevector of each phase, the one that it was named for, and each one's harmonic."""

    wavevectors: list[list[str]]
    leaders: list[str]
    harmonics: dict[str, list[int]]


def with_phases(definition: Definition) -> Definition:
    """The model with periodic variables in place of its wavenumbers and media, if it has any."""
    modes = {name: keys for name, keys in definition.slow.items() if not isinstance(keys, str)}
    waves = {name: keys["wavenumber"] for name, keys in modes.items() if "wavenumber" in keys}
    if definition.phases or not (waves or definition.may_have_media):
        return definition
    parsed = Parsed(definition)
    media = medium_wavevectors(parsed)
    if not (waves or media):
        return definition
    _refuse_typed_phases(definition, waves)
    found = _phases(parsed, {**media, **waves})
    names = [name for name, _ in zip(_fresh_names(definition), found.leaders, strict=False)]
    tables = [*definition.tables, {"variable": names, "periodic": True}]
    section = joined(tables) if names else definition.cross_section
    return replace(
        definition,
        slow=_slow(definition, found),
        cross_section=section | _uniform(definition),
        phases=dict(zip(names, found.wavevectors, strict=True)),
        media={key: found.harmonics[key] for key in media},
        waves=[name for name, leader in zip(names, found.leaders, strict=True) if leader in waves],
    )


def _uniform(definition: Definition) -> dict[str, Any]:
    return {"uniform": definition.uniform} if definition.uniform else {}


def _refuse_typed_phases(definition: Definition, waves: _Texts) -> None:
    if not any("interval" not in table for table in definition.tables):
        return
    if waves:
        raise UnsupportedError(
            f"[slow] {next(iter(waves))}: a wavenumber cannot go with a periodic [cross_section]; "
            "pick it by its harmonic"
        )
    raise UnsupportedError(
        "a periodic medium cannot go with a periodic [cross_section]; give the medium a phase of "
        "its own there"
    )


def _phases(parsed: Parsed, typed: _Texts) -> _Phases:
    vectors = resolve(lambda symbols: _vectors(parsed, symbols, typed), seed(parsed))
    leaders, shares = _in_basis(vectors)
    limits.enforce(len(leaders), limits.PHASES, "the number of independent wavevectors")
    scales = [lcm(*(own[i].denominator for own in shares.values())) for i in range(len(leaders))]
    wavevectors = [
        [text if scale == 1 else f"({text})/{scale}" for text in typed[leader]]
        for leader, scale in zip(leaders, scales, strict=True)
    ]
    harmonics = {
        name: [int(share * scale) for share, scale in zip(own, scales, strict=True)]
        for name, own in shares.items()
    }
    return _Phases(wavevectors, leaders, harmonics)


def _slow(definition: Definition, found: _Phases) -> dict[str, Any]:
    """[slow], in which each mode has its harmonic, and each form is a mean over the phases."""
    slow: dict[str, Any] = {}
    for name, keys in definition.slow.items():
        if isinstance(keys, str):
            slow[name] = f"mean({keys})" if found.leaders else keys
            continue
        slow[name] = {key: value for key, value in keys.items() if key != "wavenumber"}
        if found.leaders:
            slow[name]["harmonic"] = found.harmonics.get(name, [0] * len(found.leaders))
    return slow


def _vectors(parsed: Parsed, symbols: Symbols, typed: _Texts) -> dict[str, Rational]:
    """Each wavevector k as the one value k·x, in a field that holds the directions too."""
    context = plain_context(parsed, symbols, {})
    directions = [f"<{name}>" for name in parsed.definition.space]
    field, found = symbols.field.extended(*directions), {}
    for name, texts in typed.items():
        where, pairs = f"[slow] {name} wavenumber", []
        for text, direction in zip(texts, directions, strict=True):
            node = parsed.parse(text, where)
            if not node.fixed or "time" in node.uses or not at_base(context, node).is_real:
                raise Spot(where, text, 0).error("this must be a real constant that is not small")
            pairs.append((field.embed(at_base(context, node)), field(direction)))
        found[name] = field.dot(pairs)
    return found


def _in_basis(vectors: Mapping[str, Rational]) -> tuple[list[str], dict[str, _Shares]]:
    """The first independent vectors, and each vector's multiples of those.

    A relation in numbers so large that no degree reaches it is no relation.
    """
    leaders: list[str] = []
    shares: dict[Rational, _Shares] = {}
    for name, vector in vectors.items():
        if vector in shares:
            continue
        relation = _relation(list(shares), vector)
        if relation is None:
            shares = {own: [*parts, Fraction(0)] for own, parts in shares.items()}
            shares[vector] = [*(Fraction(0) for _ in leaders), Fraction(1)]
            leaders.append(name)
        else:
            columns = zip(*shares.values(), strict=True)
            shares[vector] = [sum(map(mul, relation, own), Fraction(0)) for own in columns]
    return leaders, {name: shares[vector] for name, vector in vectors.items()}


def _relation(known: Sequence[Rational], vector: Rational) -> _Shares | None:
    """A vector as the shortest sum of multiples of others, found by lattice reduction."""
    every = [*known, vector]
    basis: list[Rational] = []
    for own in every:
        if rational_multiples(own, basis) is None:
            basis.append(own)
    coordinates = [rational_multiples(own, basis) or [] for own in every]
    scale = _HEAVY * lcm(*(part.denominator for own in coordinates for part in own))
    whole = [[int(part * scale) for part in own] for own in coordinates]
    for (*counts, last), left in short_sums(whole):
        if last and not any(left) and max(map(abs, [*counts, last])) <= limits.DEGREE:
            return [Fraction(-count, last) for count in counts]
    return None


def _fresh_names(definition: Definition) -> Iterator[str]:
    taken = {part for name in (*definition.declared, *definition.slow) for part in name.split("_")}
    numbered = (f"{_NAMES[0]}{i}" for i in count(1))
    return (name for name in chain(_NAMES, numbered) if name not in taken)
