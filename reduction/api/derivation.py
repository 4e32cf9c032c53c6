"""The entry point: a system and a choice of closure give a model."""

from __future__ import annotations

import warnings
from numbers import Integral
from typing import Any

from reduction import limits
from reduction.api.model import Model
from reduction.api.system import System
from reduction.closures.kinds import CLOSURES
from reduction.errors import AssumptionWarning, ModelError, suggestion
from reduction.progress import Progress, reporting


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
    count = system.pipeline.problem.space.count(order)
    limits.enforce(count, limits.DERIVATIVES, f"the number of derivatives up to order {order}")
    with reporting(progress), system.pipeline.blamed():
        derived = system.pipeline.derive(closure, order, degree)
        if objection := derived.modes.objection(order):
            warnings.warn(objection, AssumptionWarning, stacklevel=2)
    return Model(derived)


def _whole(value: Any, name: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ModelError(f"the {name} must be a whole number, {least} or more, not {value!r}")
    limits.enforce(int(value), most, f"the {name}")
    return int(value)
