"""The kinds of cross-section."""

from __future__ import annotations

from reduction.reading.definition import Definition
from reduction.sections.base import Section
from reduction.sections.finite import Finite
from reduction.sections.gaussian import Gaussian
from reduction.sections.interval import Interval
from reduction.sections.layers import Layers
from reduction.sections.periodic import Periodic
from reduction.sections.product import Product

KINDS: tuple[type[Section], ...] = (Finite, Product, Layers, Periodic, Gaussian, Interval)


def kind_of(definition: Definition) -> type[Section]:
    """The first kind that claims a model."""
    return next(kind for kind in KINDS if kind.claims(definition))
