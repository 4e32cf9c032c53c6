"""Layers: an interval that interfaces cut, with one polynomial in each layer for each field."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from itertools import pairwise

from reduction.errors import SlowPDEError, UnsupportedError
from reduction.reading.definition import Definition
from reduction.reading.tree import Place
from reduction.sections.interval import Interval
from reduction.sections.linear import Operator

_ONLY_EXACT = "Layers are taken only exactly, and digits would round that result"


class Layers(Interval):
    """Each of the `layers` is this interval with a mean that takes only that layer's share."""

    advice = "the conditions at the ends and the interfaces"
    takes_digits = False

    @staticmethod
    def claims(definition: Definition) -> bool:
        return bool(definition.layer_count)

    @property
    def condition_keys(self) -> str:
        return "interfaces" if self.keys.get("periodic") else "left, right and interfaces"

    def places(self) -> list[Place]:
        inner = map(Place.above, range(1, len(self.keys["interval"]) - 1))
        return [Place.LEFT, *inner, Place.RIGHT]

    @cached_property
    def layers(self) -> Sequence[Interval]:
        found = []
        for number, between in enumerate(pairwise(self.ends), 1):
            layer = copy(self)
            layer.part_number, layer.between, layer._moments = number, between, {}
            found.append(layer)
        return found

    def layer(self, number: int) -> Interval:
        return self.layers[number - 1] if number else self

    def missing_mode(self, operator: Operator) -> SlowPDEError:
        return UnsupportedError(f"{super().missing_mode(operator)}. {_ONLY_EXACT}")

    def unsolvable(self, operator: Operator, forcing: str) -> SlowPDEError:
        return UnsupportedError(f"{super().unsolvable(operator, forcing)}. {_ONLY_EXACT}")
