"""The phases that a `wavenumber` in [slow] stands for.

A field u(x) is taken as a function of x and of each phase θ = k·x, so ∂_x becomes ∂_x + k ∂_θ and
the section is periodic. Wavevectors with a relation in whole numbers are harmonics of the same
phases, which lets them resonate.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, count
from math import lcm
from typing import Any

from multinom import Rational
from reduction import limits
from reduction.coefficients.symbols import Symbols, rational_multiples, resolve
from reduction.errors import UnsupportedError
from reduction.problem.expansion import at_base
from reduction.problem.problem import plain_context, seed
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tokens import Spot

_NAMES = ("theta", "phi", "psi", "chi")

_Shares = list[Fraction]


def with_phases(definition: Definition) -> Definition:
    """The model with a periodic section in place of its wavenumbers, if it has any."""
    modes = {name: keys for name, keys in definition.slow.items() if not isinstance(keys, str)}
    typed = {name: keys["wavenumber"] for name, keys in modes.items() if "wavenumber" in keys}
    if not typed:
        return definition
    if definition.cross_section:
        advice = "; pick it by its harmonic" if "periodic" in definition.cross_section else ""
        where = f"[slow] {next(iter(typed))}"
        raise UnsupportedError(f"{where}: a wavenumber cannot go with a [cross_section]{advice}")
    parsed = Parsed(definition)
    vectors = resolve(lambda symbols: _vectors(parsed, symbols, typed), seed(parsed))
    leaders, shares = _in_basis(vectors)
    limits.enforce(len(leaders), limits.PHASES, "the number of independent wavevectors")
    scales = [lcm(*(own[i].denominator for own in shares.values())) for i in range(len(leaders))]
    phases = {
        phase: [text if scale == 1 else f"({text})/{scale}" for text in typed[leader]]
        for phase, leader, scale in zip(_fresh_names(definition), leaders, scales, strict=False)
    }
    slow: dict[str, Any] = {}
    for name, keys in definition.slow.items():
        if isinstance(keys, str):
            slow[name] = f"mean({keys})" if phases else keys
            continue
        own = shares.get(name, [Fraction(0)] * len(scales))
        slow[name] = {key: value for key, value in keys.items() if key != "wavenumber"}
        if phases:
            slow[name]["harmonic"] = [int(k * n) for k, n in zip(own, scales, strict=True)]
    section = {"variable": list(phases), "periodic": True} if phases else {}
    return replace(definition, slow=slow, cross_section=section, phases=phases)


def _vectors(
    parsed: Parsed, symbols: Symbols, typed: Mapping[str, Sequence[str]]
) -> dict[str, Rational]:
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
    shares: dict[str, _Shares] = {}
    for name, vector in vectors.items():
        found = rational_multiples(vector, [vectors[leader] for leader in leaders])
        sizes = (abs(n) for share in found or () for n in share.as_integer_ratio())
        if found is None or max(sizes, default=0) > limits.DEGREE:
            found = [*(Fraction(0) for _ in leaders), Fraction(1)]
            leaders.append(name)
        shares[name] = found
    padding = [Fraction(0)] * len(leaders)
    return leaders, {name: (own + padding)[: len(leaders)] for name, own in shares.items()}


def _fresh_names(definition: Definition) -> Iterator[str]:
    taken = {part for name in (*definition.declared, *definition.slow) for part in name.split("_")}
    numbered = (f"{_NAMES[0]}{i}" for i in count(1))
    return (name for name in chain(_NAMES, numbered) if name not in taken)
