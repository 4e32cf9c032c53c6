"""The regularised form of a result, in numbers as good as the result's own."""

from __future__ import annotations

from dataclasses import replace

from multinom import Table
from reduction.accuracy.regularise import Regularised, regularise
from reduction.coefficients.symbols import OutsideField
from reduction.derived import Derived
from reduction.errors import ModelError

_LENGTH, _RIGHT = "length", "right"


def regularised(model: Derived, length_squared: str | None) -> Regularised:
    """The form with this ℓ², or with the one that cancels the highest even derivative."""

    def find(run: Derived) -> dict[str, Table]:
        try:
            given = None
            if length_squared is not None:
                given = run.problem.constant(length_squared, "length_squared")
        except OutsideField:
            raise ModelError("length_squared must be rational in the parameters") from None
        # A term that is only rounding must not count as the highest derivative.
        shown = {n: t.select(model.equations[n].__contains__) for n, t in run.equations.items()}
        form = regularise(run.problem, replace(run, equations=shown), given)
        return {_LENGTH: Table.constant(form.length_squared), _RIGHT: form.right}

    tables = model.settled(find)
    (name,) = model.equations
    length = tables[_LENGTH].coefficient()
    return Regularised(model.problem, name, length, tables[_RIGHT], model.digits)
