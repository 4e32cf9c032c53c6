"""The linear terms of a slow PDE and of its fields, from the series in κ."""

from __future__ import annotations

from functools import partial

from multinom import Table
from reduction.closures.fields import UnreadFields
from reduction.modes.theory import Modes


def linear_part(modes: Modes, order: int) -> dict[str, Table]:
    """Σ A_n ∂^n U for each amplitude."""
    names, rates = modes.names, modes.centre(order).rates
    return {name: rates.form(a, names) for a, name in enumerate(names)}


def unread_fields(modes: Modes, order: int) -> UnreadFields:
    """`fields`, to be found when they are asked for."""
    return UnreadFields(partial(fields, modes, order), partial(modes.poles, order))


def fields(modes: Modes, order: int) -> dict[str, Table]:
    """V(∂)U for each field."""
    names, vectors = modes.names, modes.centre(order).vectors
    return {name: vectors.form(i, names) for i, name in enumerate(modes.problem.fields)}
