"""What the rest of the library asks of a cross-section."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from multinom import Field, Matrix, Multinomial, Rational, Table
from reduction.errors import (
    ModelError,
    ResonanceError,
    SlowPDEError,
    SpectrumError,
    UnsupportedError,
)
from reduction.jets import Jet, Power, Space
from reduction.reading.definition import Definition
from reduction.reading.parsed import Parsed
from reduction.reading.tree import BESIDE_WAVES, Node, Place
from reduction.sections.calculus import Calculus, Certifier
from reduction.sections.invariant import InvariantSubspace, functionals, invariant
from reduction.sections.linear import Linear, Operator
from reduction.sections.partial import BesideWaves
from reduction.series.families import Family
from reduction.spectrum import Values

if TYPE_CHECKING:
    from reduction.sections.axes import Axis

EXTRA_DEGREES = 16
"""The widest margin of `trial_powers`, past the derivatives across the section."""

Evaluate = Callable[[Node], Rational]
"""The value of a tree at the base state."""


Number = Callable[[Rational], Any]
"""The value of a coefficient in floating point."""


class Section(Calculus, ABC):
    """A kind of cross-section: its calculus, its slow modes, its numerical form, its messages."""

    is_finite = False
    """Whether there are finitely many basis functions, and so finitely many modes."""
    is_unbounded = False
    """Whether its variable is, so that the linear series may diverge at every wavenumber."""
    takes_digits = False
    """Whether floats can give its modes: L_0 is a finite matrix, or `families` can make it one."""
    needs_basis = False
    """Whether floats always need `families`, since no finite set of powers is invariant."""
    refinement = 0
    """The added detail that shows whether fast modes grow without bound, if any is needed."""

    searched = ""
    """Where centre modes were sought, if not everywhere, to end a sentence."""
    advice = ""
    """What to check besides, when amplitudes do not fit the modes."""
    unseen: str | None = None
    """Which fast modes no invariant subspace shows, if any."""
    shows_fast_modes = True
    """Whether the fast modes of its invariant subspace are the slowest ones, and so give β."""

    steady_degrees: Sequence[int] = (0,)
    """The degrees across the section, tried in turn, of a steady state that is solved for."""
    steady_shape = ""
    """What that steady state is like, to follow "a family was found"."""
    end_trees: Mapping[Place, Node] = {}
    """The ends as they were typed."""
    lengths: Sequence[Rational] = ()
    """The distances between the ends, in the base state."""

    def __init__(
        self, field: Field, space: Space, parsed: Parsed, value: Evaluate, axis: int | None = None
    ) -> None:
        """With an `axis`, this is the factor of a product that starts at that variable."""
        whole = parsed.definition
        own = whole if axis is None else whole.factor(axis)
        super().__init__(field, space, self.names(own, field.unit))
        self.axis, self.keys, self.variables = axis or 0, own.cross_section, own.across
        self.hidden = [i for i, name in enumerate(self.variables) if name in whole.phases]
        self._waves_of_slow = whole.waves

    def layer(self, number: int) -> Section:
        """The section with the mean and the axes of one layer, if it has layers."""
        return self

    def part(self, number: int) -> Calculus:
        return (
            BesideWaves(self, self._waves_of_slow) if number == BESIDE_WAVES else self.layer(number)
        )

    @staticmethod
    @abstractmethod
    def claims(definition: Definition) -> bool:
        """Whether a model's [cross_section] is of this kind."""

    @staticmethod
    def names(definition: Definition, unit: str) -> Sequence[str]:
        """The symbols that the coefficient field needs, given how it spells the imaginary unit."""
        return definition.across

    @classmethod
    def plain_calculus(cls, definition: Definition, field: Field) -> Calculus:
        """A calculus with no means, in which to read the section's own ends and weight."""
        space = Space(definition.space, definition.across)
        return Calculus(field, space, cls.names(definition, field.unit))

    @abstractmethod
    def certified_mean(self, value: Multinomial, certifier: Certifier) -> Multinomial:
        """See `Calculus.certified_mean`."""

    @abstractmethod
    def axes(self, number: Number, ends: Mapping[Place, Any]) -> list[Axis]:
        """The section in floating point, with the `ends` at these numbers or arrays."""

    def families(self, size: int) -> list[Family]:
        """For each variable, the series of so many terms that resolve it in long floats."""
        return []

    def point_value(self, value: Rational, point: Sequence[Rational], harmonic: Power) -> Rational:
        """One harmonic of a function, at a point of the variables that are not periodic."""
        plain = [symbol for symbol in self.symbols if symbol not in self.phases]
        value = value.substitute(dict(zip(plain, point, strict=True)))
        return self.coordinates(value).get(harmonic, self.field.zero)

    @property
    def shape(self) -> list[Rational]:
        """The coefficients that say what the section is."""
        return list(self.ends.values())

    def grid_axes(self, uniform: Sequence[str]) -> int:
        """How many axes of a periodic grid hold this section, with these uniform fields."""
        raise UnsupportedError("a system with a cross-section is not simulated")

    def is_amplitude(self, form: Table, uniform: Container[str]) -> bool:
        """Whether a linear form gives one number for the whole section."""
        jets = [atom for atom in form.variables() if isinstance(atom, Jet)]
        are_uniform = all(jet.name in uniform and not self.hidden for jet in jets)
        return are_uniform and not any(map(self.varies, form.values()))

    def named_harmonic(self, where: str, given: Sequence[int]) -> Power:
        """The harmonic that an entry of [slow] picks."""
        if given:
            raise ModelError(f"{where}: with 0 periodic phase(s), give no harmonic")
        return self.constant

    def harmonic_read_by(self, amplitudes: Linear) -> Power:
        """The first harmonic in which some amplitudes see modes."""
        return self.constant

    def harmonic_phrase(self, harmonic: Power) -> str:
        """Words that say which harmonic is meant, to end a clause."""
        return ""

    def harmonic_key(self, harmonic: Power) -> str:
        """What an entry of [slow] adds to its other keys, to pick a harmonic."""
        return ""

    def check_centre_harmonic(self, harmonic: Power) -> None:
        """Refuse a centre mode in a harmonic which suggests that there are infinitely many."""

    def verify(self, operator: Operator) -> None:
        """Refuse an L_0 that does not fit this section."""

    def verify_exact(self, operator: Operator) -> None:
        """Refuse an L_0 that only series across the section could solve with."""

    def count_conditions(self, operator: Operator) -> None:
        """Refuse too few boundary conditions, or too many."""

    def explain_no_family(self, operator: Operator) -> None:
        """Refuse a mistake in the section, if one is why no steady state was found."""

    def block(self, operator: Operator, harmonics: Sequence[Power]) -> InvariantSubspace:
        """The invariant subspace for modes in these harmonics, with no search."""
        return invariant(operator, operator.units([self.constant]))

    def harmonics(self) -> list[Power]:
        """The harmonics in which centre modes are sought."""
        return [self.constant]

    def invariant_subspace(
        self, operator: Operator, amplitudes: Linear, values: Values
    ) -> InvariantSubspace:
        """An invariant subspace with the centre modes, and those that the `amplitudes` name."""
        return self.block(operator, [self.constant])

    def amplitudes(
        self, operator: Operator, subspace: InvariantSubspace, rows: Matrix[Rational]
    ) -> list[Table]:
        """Linear forms for the left-invariant `rows` of an invariant subspace."""
        return functionals(operator, subspace, rows)

    def trial_powers(self, forced: Iterable[Power], margin: int) -> Iterable[Power]:
        """The basis functions among which to seek the response to a forcing in `forced`."""
        return sorted(forced)

    def missing_mode(self, operator: Operator) -> SlowPDEError:
        """The error when an amplitude is a left eigenvector whose mode was not found."""
        return SpectrumError("[slow]: no mode was found for one of the amplitudes")

    def unsolvable(self, operator: Operator, forcing: str) -> SlowPDEError:
        """The error when `forcing` has no response among the trial functions."""
        return ResonanceError(
            f"resonance at {forcing}: it forces a fast mode at that mode's own eigenvalue; add the "
            "mode to [slow], or lower the order or degree"
        )
