"""The entry point: a system and a choice of closure give a model."""

from __future__ import annotations

import warnings

from reduction.api.model import Model
from reduction.api.system import System
from reduction.decimals.result import derived
from reduction.errors import AssumptionWarning, ModelError
from reduction.memory import few_collections
from reduction.progress import Progress, reporting


def derive(
    system: System,
    order: int | None = None,
    closure: str | None = None,
    degree: int | None = None,
    *,
    total: int | None = None,
    digits: int | None = None,
    progress: Progress | None = None,
) -> Model:
    """The slow PDE of `system`, with every coefficient computed.

    A choice that is not given comes from the model's [derive] table. Failing that, the order is 2
    and the closure is "subspace": the paper's (44), where `order` caps the derivatives of each
    factor. The "manifold", "gradient" and "normal" closures resolve every term with at most `order`
    derivatives in total. `degree` caps a term's degree, and `total` its order plus its degree.
    With `digits`, coefficients are decimals, and the equilibrium and rates may be guesses.
    `progress(stage, done, total)` is called as the work advances.

    >>> print(derive(System.load("walker"), order=2).coefficient("s", "s_xx"))
    8/27
    """
    if not isinstance(system, System):
        raise ModelError(f"derive needs a System, not {type(system).__name__}; see System.load")
    pipeline = system.pipeline
    choices = pipeline.choices(
        closure=closure, order=order, degree=degree, total=total, digits=digits
    )
    with reporting(progress), few_collections(), pipeline.blamed():
        result = derived(pipeline, choices)
        for warning in result.warnings():
            warnings.warn(warning, AssumptionWarning, stacklevel=2)
    return Model(result)
