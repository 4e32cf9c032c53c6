"""The exact tests of a model's terms."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache
from operator import attrgetter

from reduction.accuracy import certificate
from reduction.checks.finding import Finding
from reduction.derived import Derived

NONLINEAR = "Nonlinear terms and small parameters"


@dataclass(kw_only=True)
class ExactTests(Finding):
    """The residual, or else the two tests of the subspace closure.

    A model with `digits` leaves a share of each term in its residual, of at most `size`.
    """

    heading = "Digits"

    residual_vanishes: bool | None = None
    linear_residual_vanishes: bool | None = None
    nonlinear_terms_hold: bool | None = None

    digits: int | None = field(default=None, repr=False)
    size: float | None = field(default=None, repr=False)
    scope: str = field(default="", repr=False)
    is_rounded_rightly: bool | None = field(default=None, repr=False)

    def lines(self) -> list[str]:
        lines = []
        if self.is_rounded_rightly:
            lines.append(f"The given equations are the derivation's, to all {self.digits} digits.")
        if self.residual_vanishes and self.size is not None:
            lines.append(
                f"The given tables leave at most {self.size:.1e} of any term as residual"
                f"{self.scope}."
            )
        return lines

    def contradictions(self) -> list[str]:
        found = []
        if self.is_rounded_rightly is False:
            found.append(f"the terms differ from the derivation's in their {self.digits} digits")
        if self.residual_vanishes is False:
            found.append("the residual does not vanish to the model's order")
        if self.linear_residual_vanishes is False:
            found.append("the linear terms leave a residual")
        if self.nonlinear_terms_hold is False:
            found.append("the nonlinear terms differ from (44)")
        return found


def exact_tests(model: Derived, has_numbers: bool) -> ExactTests:
    """The tests of these very tables. Those of the subspace closure are slow without numbers."""
    found = ExactTests(digits=model.digits)
    if model.digits:
        with found.attempt("Rounding of the terms"):
            found.is_rounded_rightly = _is_rounded_rightly(model)
    if not model.has_remainder:
        with found.attempt("Residual"):
            residual = model.residual()
            found.residual_vanishes, found.size = residual.vanishes, residual.size
            found.scope = residual.scope
    elif has_numbers:
        symbolic, _ = model.with_symbolic_small()
        with found.attempt("Residual of the linear terms"):
            found.linear_residual_vanishes = _linear_terms_hold(symbolic)
        if not model.problem.is_linear:
            with found.attempt(NONLINEAR):
                # A new derivation covers the terms that are past the certificate's order.
                exact = model.unrounded
                is_same = exact.pipeline.derive(exact.choices).equations == exact.equations
                found.nonlinear_terms_hold = is_same and _nonlinear_terms_hold(symbolic)
    return found


def _is_rounded_rightly(model: Derived) -> bool:
    """Whether the tables are those of the derivation to the last digit, which no residual sees."""
    parts = [attrgetter("amplitudes"), attrgetter("equations")]
    if model.problem.symbols.is_exact:
        # In floats a field may fall away past any precision, so it is left to the residual.
        parts.append(attrgetter("fields"))
    return all(model.settled(part) == part(model) for part in parts)


def _linear_terms_hold(model: Derived) -> bool:
    if model.problem.symbols.is_exact:
        return certificate.linear_terms_hold(model.modes, model.unrounded)
    return replace(model, degree=1).residual().vanishes


def _nonlinear_terms_hold(model: Derived) -> bool:
    """Exactly before any rounding; or in long floats, to the model's digits."""
    if model.problem.symbols.is_exact:
        return certificate.nonlinear_terms_hold(model.modes, model.unrounded)
    terms = cache(lambda run: certificate.nonlinear_terms(run.modes, run))
    return model.settled(lambda run: terms(run)[0]) == model.settled(lambda run: terms(run)[1])
