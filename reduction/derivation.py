"""The entry point: a system and a choice of closure give a model."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any

from multinom import Table
from reduction import limits, modes
from reduction.closure import DEFAULT_DEGREE, subspace
from reduction.closure.degrees import degree_bounds
from reduction.closure.manifold import Manifold
from reduction.errors import AssumptionWarning, ModelError, suggestion
from reduction.model import CLOSURES, Model
from reduction.progress import Progress, reporting
from reduction.system import System

_Closed = tuple[int | None, dict[str, Table], Callable[[], dict[str, Table]]]
"""The degree kept, the slow PDE, and a way to get the fields."""


def derive(
    system: System,
    order: int = 2,
    closure: str = "subspace",
    degree: int | None = None,
    *,
    progress: Progress | None = None,
) -> Model:
    """The slow PDE of `system`, with every coefficient computed.

    The "subspace" closure is the paper's (44), where `order` caps the derivatives of each factor.
    The "manifold" closure resolves every term with at most `order` derivatives in total. `degree`
    caps a term's degree; without it all degrees are kept if they are finitely many.
    `progress(stage, done, total)` is called as the work advances.

    >>> print(derive(System.load("walker"), order=2).coefficient("s", "s_xx"))
    8/27
    """
    if not isinstance(system, System):
        raise ModelError(f"derive needs a System, not {type(system).__name__}; see System.load")
    if closure not in CLOSURES:
        hint = suggestion(str(closure), CLOSURES)
        raise ModelError(f"the closure must be subspace or manifold, not {closure}{hint}")
    order = _whole(order, "order", 0, limits.ORDER)
    degree = None if degree is None else _whole(degree, "degree", 1, limits.DEGREE)
    count = system._compiled.space.count(order)
    limits.enforce(count, limits.DERIVATIVES, f"the number of derivatives up to order {order}")
    with reporting(progress), system._blamed():
        close = _subspace if closure == "subspace" else _manifold
        degree, equations, fields = close(system, order, degree)
        if objection := modes.objection(system, order):
            warnings.warn(objection, AssumptionWarning, stacklevel=2)
    return Model(system, closure, order, degree, modes.split(system).amplitudes, equations, fields)


def _whole(value: Any, name: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ModelError(f"the {name} must be a whole number, {least} or more, not {value!r}")
    limits.enforce(int(value), most, f"the {name}")
    return int(value)


def _default_degree(system: System, order: int) -> int:
    compiled = system._compiled
    highest = compiled.expansion(None, order).degree if compiled.is_polynomial else 0
    limits.enforce(highest, limits.DEGREE, "the degree")
    return max(DEFAULT_DEGREE, highest)


def _subspace(system: System, order: int, degree: int | None) -> _Closed:
    if degree is None and not system._compiled.is_polynomial:
        degree = DEFAULT_DEGREE
    subspace.check_applies(system, degree, order)
    equations = subspace.equations(system, order, degree)
    return degree, equations, partial(subspace.fields, system, order)


def _manifold(system: System, order: int, degree: int | None) -> _Closed:
    order = order if system.space else 0
    bounds = degree_bounds(system, order) if degree is None else None
    if bounds is None:
        degree = degree or _default_degree(system, order)
        bounds = [degree] * (order + 1)
    if not any(system._compiled.expansion(degree, order).nonlinear):
        return degree, subspace.linear_part(system, order), partial(subspace.fields, system, order)
    manifold = Manifold(system, bounds)
    manifold.solve()
    packed = manifold.fields()
    return degree, manifold.equations(), lambda: {name: H.table() for name, H in packed.items()}
