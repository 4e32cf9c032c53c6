"""What the rest of the library asks of a cross-section."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence

from multinom import Field, Matrix, Rational, Table
from reduction.errors import ResonanceError, SlowPDEError, SpectrumError
from reduction.jets import Power, Space
from reduction.reading.definition import Definition
from reduction.sections.calculus import Calculus
from reduction.sections.linear import Linear, Operator
from reduction.sections.window import Window, functionals
from reduction.spectrum import Values

EXTRA_DEGREES = 16
"""The widest margin of `trial_powers`, past the derivatives across the section."""

Constant = Callable[[str, str, bool], Rational]
"""Evaluates text, given where it stands and whether it may vary across the section."""


class Section(Calculus, ABC):
    """A kind of cross-section: its calculus, its search for slow modes, and its messages."""

    searched = ""
    """Where centre modes were sought, if not everywhere, to end a sentence."""
    advice = ""
    """What to check besides, when amplitudes do not fit the modes."""
    unseen: str | None = None
    """Which fast modes no window shows, if any."""
    shows_fast_modes = True
    """Whether a window's fast modes are the slowest ones, so that they give β."""

    def __init__(
        self, field: Field, space: Space, definition: Definition, constant: Constant
    ) -> None:
        super().__init__(field, space, self.names(definition, field.unit))

    @staticmethod
    @abstractmethod
    def claims(definition: Definition) -> bool:
        """Whether a model's [cross_section] is of this kind."""

    @staticmethod
    def names(definition: Definition, unit: str) -> Sequence[str]:
        """The symbols that the coefficient field needs, given how it spells the imaginary unit."""
        return definition.across

    @abstractmethod
    def window(self, operator: Operator, amplitudes: Linear, values: Values) -> Window:
        """A window that holds the slow modes, and those that the `amplitudes` name."""

    def amplitudes(self, operator: Operator, window: Window, rows: Matrix[Rational]) -> list[Table]:
        """Linear forms for the left-invariant `rows` of a window."""
        return functionals(operator, window, rows)

    def trial_powers(self, forced: Iterable[Power], margin: int) -> Iterable[Power]:
        """The basis functions among which to seek the response to a forcing in `forced`."""
        return sorted(forced)

    def missing_mode(self) -> SlowPDEError:
        """The error when an amplitude is a left eigenvector whose mode is not in the window."""
        return SpectrumError("[slow]: no mode was found for one of the amplitudes")

    def unsolvable(self, forcing: str) -> SlowPDEError:
        """The error when `forcing` has no response among the trial functions."""
        return ResonanceError(
            f"resonance at {forcing}: it forces a fast mode at that mode's own eigenvalue; add the "
            "mode to [slow], or lower the order or degree"
        )
