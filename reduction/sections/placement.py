"""Whether the conditions of an interval stand where its equations need them.

For a large λ, a diffusion has as many solutions that decay away from one end as from the other, and
a transport has one that decays away from its inflow. Each needs a condition at its own end. These
tests are necessary, but not sufficient, for a problem to be well posed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

from multinom import Rational
from reduction.errors import ModelError
from reduction.reading.tree import Place
from reduction.sections.base import Section
from reduction.sections.linear import Operator, Probe


def by_place(section: Section, operator: Operator) -> str:
    """Words for how many conditions each end and each interface has."""
    (y,) = section.symbols
    counts = Counter(row.place for row in operator.equations)
    return ", ".join(f"{counts[place]} at {y} = {end}" for place, end in section.ends.items())


def paired_roots(degrees: Mapping[int, int]) -> int:
    """How many pairs ±∂ grow as an even root of λ, given the degree in λ of each power of ∂.

    Each edge of Newton's polygon gives as many roots as it is wide.
    """
    start, found = max(degrees, key=lambda k: (degrees[k], k)), 0
    while later := [k for k in degrees if k > start]:
        slope, end = max((Fraction(degrees[k] - degrees[start], k - start), k) for k in later)
        if slope.denominator % 2 == 0:
            found += (end - start) // 2
        start = end
    return found


def refuse_misplaced(section: Section, operator: Operator, least: Counter[Place]) -> None:
    """Refuse a place with fewer conditions than its `least`."""
    conditions = {i: row for i, row in enumerate(operator.equations) if row.place in section.ends}
    local = Counter(row.place for i, row in conditions.items() if _is_local(operator, i))
    lacking = least - local
    if lacking.total() > len(conditions) - local.total():
        place = max(lacking, key=lambda own: (local[own] > 0, lacking[own]))
        raise ModelError(
            f"[cross_section]: the equations need at least {least[place]} condition(s) at "
            f"{section.symbols[0]} = {section.ends[place]}, but they stand so: "
            f"{by_place(section, operator)}"
        )


def refuse_unheld(
    layer: Section, operator: Operator, rows: Sequence[int], places: Sequence[Place]
) -> None:
    """Where each field diffuses or is carried by itself, refuse one that an end leaves free."""
    conditions = [i for i, row in enumerate(operator.equations) if row.place != Place.INSIDE]
    leading = [_leading_term(layer, operator, i) for i in rows]
    if None in leading or not all(_is_local(operator, i) for i in conditions):
        return
    for field, order, factor in filter(None, leading):
        for place in places:
            readers = (i for i in conditions if operator.equations[i].place == place)
            given = sum(any(p.field == field for p in _probes(operator, i)) for i in readers)
            least = 0 if order % 2 else order // 2
            if order == 1 and _is_inflow(layer, operator, factor, place):
                least = 1
            if given < least:
                how = "flows in" if order == 1 else "diffuses"
                raise ModelError(
                    f"[cross_section]: {operator.components[field].name} {how} at "
                    f"{layer.symbols[0]} = {layer.ends[place]}, so it needs {least} "
                    f"condition(s) there, but has {given}"
                )


def _probes(operator: Operator, row: int) -> list[Probe]:
    return [probe for side in (operator, operator.mass) for probe in side.rows[row]]


def _is_local(operator: Operator, row: int) -> bool:
    """Whether a condition belongs to its own place. The mean of a derivative reads both ends."""
    probes = _probes(operator, row)
    means = [probe for probe in probes if probe.power is not None]
    return not means or (len(means) < len(probes) and not any(any(p.across) for p in means))


def _leading_term(layer: Section, operator: Operator, row: int) -> tuple[int, int, Rational] | None:
    """u, n and a, if a row is  u_t = a ∂^n u + ...  and derives no other field across."""
    masses = operator.mass.terms_at_rest(row)
    if len(masses) != 1 or any(masses[0][0].across) or masses[0][0].power is not None:
        return None
    ((own, mass),) = masses
    terms = [(p, c) for p, c in operator.terms_at_rest(row) if any(p.across) and p.power is None]
    is_mixed = any(sum(map(bool, probe.across)) > 1 for probe, _ in terms)
    if is_mixed or any(probe.field != own.field for probe, _ in terms):
        return None
    factors = {probe.across[layer.axis]: c / mass for probe, c in terms}
    order = max(factors, default=0)
    return own.field, order, factors.get(order, layer.field.zero)


def _is_inflow(layer: Section, operator: Operator, factor: Rational, place: Place) -> bool:
    """Whether the speed −`factor` is known to point inwards at an end that is fixed."""
    start, end = (layer.ends[own] for own in layer.between)
    if layer.moving or not operator.clock.operator(1).derivatives:
        return False
    try:
        speed = -layer.at(factor, place) * (end - start)
    except ZeroDivisionError:
        return False
    inwards = speed if place == layer.between[0] else -speed
    return inwards.is_number and inwards.as_fraction() > 0
