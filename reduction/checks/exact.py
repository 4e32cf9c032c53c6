"""The exact tests of a model's terms."""

from __future__ import annotations

from dataclasses import dataclass

from reduction.accuracy import certificate
from reduction.checks.finding import Finding
from reduction.derived import Derived

NONLINEAR = "Nonlinear terms and small parameters"


@dataclass(kw_only=True)
class ExactTests(Finding):
    """The residual, or else the two tests of the subspace closure."""

    residual_vanishes: bool | None = None
    linear_residual_vanishes: bool | None = None
    nonlinear_terms_hold: bool | None = None

    def contradictions(self) -> list[str]:
        found = []
        if self.residual_vanishes is False:
            found.append("the residual does not vanish to the model's order")
        if self.linear_residual_vanishes is False:
            found.append("the linear terms leave a residual")
        if self.nonlinear_terms_hold is False:
            found.append("the nonlinear terms differ from (44)")
        return found


def exact_tests(model: Derived, has_numbers: bool) -> ExactTests:
    """The tests of these very tables. Those of the subspace closure are slow without numbers."""
    found = ExactTests()
    if not model.has_remainder:
        with found.attempt("Residual"):
            found.residual_vanishes = model.residual().vanishes
    elif has_numbers:
        symbolic, _ = model.with_symbolic_small()
        with found.attempt("Residual of the linear terms"):
            found.linear_residual_vanishes = certificate.linear_terms_hold(symbolic.modes, symbolic)
        if not model.problem.is_linear:
            with found.attempt(NONLINEAR):
                # A new derivation covers the terms that are past the certificate's order.
                is_same = model.pipeline.derive(model.choices).equations == model.equations
                holds = is_same and certificate.nonlinear_terms_hold(symbolic.modes, symbolic)
                found.nonlinear_terms_hold = holds
    return found
