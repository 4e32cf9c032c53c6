"""The exceptions and warnings that the library raises."""

from __future__ import annotations

from collections.abc import Iterable

from multinom import optional

_LEAST_LIKENESS = 0.7
"""By difflib's ratio. One wrong letter in four passes, and one in three does not."""

_COMPARED_LETTERS = 100
"""The cost of comparing words is quadratic in their length."""


class SlowPDEError(ValueError):
    """Any refusal of a model, an option or a value. The command line exits 2 on these."""


class ModelError(SlowPDEError):
    """The model, a saved result or an argument is malformed."""


class LimitError(SlowPDEError):
    """The request is past one of the limits in `reduction.limits`, or past the memory left."""


class SpectrumError(SlowPDEError):
    """L_0 does not split into slow and fast modes as the request needs."""


class ResonanceError(SpectrumError):
    """A term forces a fast mode at its own rate, so no polynomial slow manifold exists."""


class UnsupportedError(SlowPDEError):
    """The request is well formed, but has no exact answer of the kind this library gives."""


class NoClosedForm(SlowPDEError):
    """Marks a refusal that a derivation in decimals would not make."""

    def final(self, message: str) -> SlowPDEError:
        """The same kind of error, where decimals have been seen to fail too."""
        kind: type[SlowPDEError] = type(self).__bases__[-1]
        return kind(message)


class NotSteady(NoClosedForm, ModelError):
    """The [equilibrium] is not exactly steady."""


class IrrationalSpectrum(NoClosedForm, SpectrumError):
    """The slow modes cannot be written, or picked, exactly."""


class IrrationalValue(NoClosedForm, UnsupportedError):
    """A number cannot be written in the roots and functions that a coefficient may hold."""


class NotPolynomial(NoClosedForm, UnsupportedError):
    """The solution is no polynomial or finite Fourier sum across the section."""


class NeedsValues(Exception):
    """With digits, the base state, L_0 or the section depends on these parameters or functions."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = sorted(names)


class MissingExtraError(SlowPDEError, ImportError):
    """An optional dependency is not installed."""


optional.missing_error = MissingExtraError  # A coefficient's `to_sympy` is multinom's.
require = optional.require


class AssumptionWarning(UserWarning):
    """The result is exact as algebra, but something that it relies on is in doubt."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """'; did you mean ...?' if one of `known` is close to `word`, and otherwise nothing."""
    from difflib import get_close_matches

    lowered = {name.lower(): name for name in known}
    close = get_close_matches(word[:_COMPARED_LETTERS].lower(), lowered, 1, _LEAST_LIKENESS)
    return f"; did you mean {lowered[close[0]]}?" if close else ""
