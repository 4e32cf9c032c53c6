"""What the rest of the library asks of a cross-section."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence

from multinom import Field, Matrix, Rational, Table
from reduction.errors import ResonanceError, SlowPDEError, SpectrumError
from reduction.jets import Power, Space
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tree import Node, Place
from reduction.sections.calculus import Calculus
from reduction.sections.linear import Linear, Operator
from reduction.sections.window import Window, functionals, invariant
from reduction.spectrum import Values

EXTRA_DEGREES = 16
"""The widest margin of `trial_powers`, past the derivatives across the section."""

Evaluate = Callable[[Node], Rational]
"""The value of a tree at the base state."""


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

    steady_degrees: Sequence[int] = (0,)
    """The degrees across the section, tried in turn, of a steady state that is solved for."""
    ends: Mapping[Place, Rational] = {}
    """Where the boundary conditions hold, in the base state."""

    def __init__(self, field: Field, space: Space, parsed: Parsed, value: Evaluate) -> None:
        super().__init__(field, space, self.names(parsed.definition, field.unit))

    @staticmethod
    @abstractmethod
    def claims(definition: Definition) -> bool:
        """Whether a model's [cross_section] is of this kind."""

    @staticmethod
    def names(definition: Definition, unit: str) -> Sequence[str]:
        """The symbols that the coefficient field needs, given how it spells the imaginary unit."""
        return definition.across

    def verify(self, operator: Operator) -> None:
        """Refuse an L_0 that this kind of section cannot solve with."""

    def block(self, operator: Operator, harmonics: Sequence[Power]) -> Window:
        """The window for modes in these harmonics, with no search."""
        return invariant(operator, operator.units([self.constant]))

    def harmonics(self) -> list[Power]:
        """The harmonics in which centre modes are sought."""
        return [self.constant]

    def window(self, operator: Operator, amplitudes: Linear, values: Values) -> Window:
        """A window that holds the centre modes, and those that the `amplitudes` name."""
        return self.block(operator, [self.constant])

    def amplitudes(self, operator: Operator, window: Window, rows: Matrix[Rational]) -> list[Table]:
        """Linear forms for the left-invariant `rows` of a window."""
        return functionals(operator, window, rows)

    def trial_powers(self, forced: Iterable[Power], margin: int) -> Iterable[Power]:
        """The basis functions among which to seek the response to a forcing in `forced`."""
        return sorted(forced)

    def missing_mode(self, operator: Operator) -> SlowPDEError:
        """The error when an amplitude is a left eigenvector whose mode is not in the window."""
        return SpectrumError("[slow]: no mode was found for one of the amplitudes")

    def unsolvable(self, operator: Operator, forcing: str) -> SlowPDEError:
        """The error when `forcing` has no response among the trial functions."""
        return ResonanceError(
            f"resonance at {forcing}: it forces a fast mode at that mode's own eigenvalue; add the "
            "mode to [slow], or lower the order or degree"
        )
