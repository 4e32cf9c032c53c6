"""The linear theory that several tests share, each part of which is found once."""

from __future__ import annotations

import math
from functools import cached_property

from reduction.checks.setting import Setting, is_classical
from reduction.errors import UnsupportedError
from reduction.jets import jets_in
from reduction.stability.pencil import Pencil
from reduction.stability.radius import CarrierGroup, Radius, exact_radius, floating_radius
from reduction.stability.symbol import FourierSymbol


class LinearTheory:
    """A model's and its system's terms that are linear about the equilibrium or the base state."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.model, self.problem = setting, setting.model, setting.model.problem
        self.directions = len(self.problem.space.names)

    @cached_property
    def unperturbed(self) -> Pencil:
        """The system's linear terms without a small parameter."""
        return Pencil(self.problem, self.setting.known)

    @cached_property
    def perturbed(self) -> Pencil:
        """All the system's linear terms."""
        if not self.problem.small:
            return self.unperturbed
        monomials = (monomial for table in self.setting.equations.values() for monomial in table)
        is_forced = any(not list(jets_in(monomial)) for monomial in monomials)
        return Pencil.perturbed(self.problem, self.setting.known, is_forced)

    @cached_property
    def is_steady(self) -> bool:
        """Whether the small parameters leave a state that is steady, with constant coefficients."""
        if not self.problem.small:
            return True
        return bool(self.problem.base.amplitude_degree) and not self.perturbed.is_averaged

    def with_rates(self, pencil: Pencil) -> Pencil:
        """A pencil, if its waves have growth rates."""
        if pencil.is_averaged and self.directions:
            raise UnsupportedError(
                "waves have no growth rate where their coefficients are periodic in t"
            )
        return pencil

    @cached_property
    def pencil(self) -> Pencil:
        """The source of the true rates."""
        return self.with_rates(self.perturbed if self.is_steady else self.unperturbed)

    @cached_property
    def symbol(self) -> FourierSymbol:
        """The model's linear terms, to compare with `pencil`."""
        return (self.setting if self.is_steady else self.setting.shrunk(0)).symbol

    @cached_property
    def groups(self) -> list[CarrierGroup]:
        """The amplitudes, by their carriers."""
        places: dict[object, list[int]] = {}
        for i, carrier in enumerate(self.setting.carriers):
            places.setdefault(carrier, []).append(i)
        forms = self.model.modes.split.centre.coordinates
        return [CarrierGroup(own, forms.take(own)) for own in places.values()]

    @cached_property
    def radius(self) -> Radius | None:
        """How the linear series converges."""
        if not self.directions or self.unperturbed.is_averaged:
            return None
        symbols = self.problem.symbols
        # Across a product, the exact series has too many polynomials at a high order.
        is_short = len(self.problem.definition.tables) <= 1
        if is_classical(self.model) and symbols.is_exact and not symbols.defined and is_short:
            return exact_radius(self.model.modes, self.model.order)
        return self.floating_radius

    @cached_property
    def floating_radius(self) -> Radius:
        """The same from the series in floating point, which any model has."""
        order = self.model.linear_order
        return floating_radius(self.unperturbed, self.groups, self.setting.uniform_rates, order)

    @property
    def scale(self) -> float:
        """The wavenumber that counts as large."""
        found = (self.radius.wavenumber, self.radius.asymptotic) if self.radius else ()
        return min((k for k in found if k and k < math.inf), default=1.0)

    @property
    def trusted(self) -> float:
        """The wavenumber up to which the series can be trusted; infinity if no limit is known."""
        if self.radius is None or self.radius.wavenumber is None:
            return math.inf
        return self.radius.wavenumber or self.scale
