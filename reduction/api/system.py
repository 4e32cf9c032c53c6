"""`System`: a microscale system, as a user states it."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from reduction.errors import AssumptionWarning, SlowPDEError
from reduction.pipeline import Pipeline
from reduction.reading import adapters, from_sympy, source
from reduction.reading.doubts import doubts, index_doubts
from reduction.reading.keys import define, restore
from reduction.reading.sympy_names import check_objects, with_own_symbols


class System:
    """A microscale system. The keyword arguments are the keys of a model file.

    It keeps the series that `derive` computes for it, so a higher order reuses the lower.

    >>> System(space=["x"], equations={"c": "d_x", "d": "c_x - d"}).fields
    ('c', 'd')
    """

    def __init__(self, equations: Any = None, **keys: Any) -> None:
        keys = from_sympy.completed({"equations": equations, **keys})
        definition = with_own_symbols(define(keys), keys)
        for doubt in index_doubts(definition):  # These may explain a refusal, so they come first.
            warnings.warn(doubt, AssumptionWarning, stacklevel=2)
        self.pipeline = Pipeline(definition)
        for doubt in doubts(keys, definition):
            warnings.warn(doubt, AssumptionWarning, stacklevel=2)

    @classmethod
    def around(cls, pipeline: Pipeline) -> System:
        """The system of these stages. Like `pipeline`, this is internal."""
        system = cls.__new__(cls)
        system.pipeline = pipeline
        return system

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> System:
        """Read a model file, or the bundled example of that name."""
        return cls.around(load(path).pipeline)

    @classmethod
    def from_matrices(
        cls,
        matrices: Mapping[Any, Any] | Iterable[Any],
        nonlinear: Mapping[str, Any] | Sequence[Any] | None = None,
        *,
        fields: Sequence[str] | None = None,
        space: Sequence[str] | None = None,
        **keys: Any,
    ) -> System:
        """The system u_t = Σ L_k ∂^k u + f[u], (6).

        `matrices` maps each multi-index k to L_k; in one dimension it may be the list L_0, L_1, ...
        `nonlinear` gives f for each field. The fields are u1, u2, ... and the directions x, y, z
        unless named.
        """
        return cls(**adapters.from_matrices(matrices, nonlinear, fields, space), **keys)

    def substitute(self, values: Mapping[str, Any] | None = None, /, **named: Any) -> System:
        """This system with values for parameters, or formulas for functions."""
        check_objects(self.pipeline.definition, [values, named])
        return self.around(self.pipeline.substitute({**(values or {}), **named}))

    @property
    def fields(self) -> tuple[str, ...]:
        """The microscale fields."""
        return self.pipeline.definition.unknowns

    @property
    def space(self) -> tuple[str, ...]:
        """The large directions."""
        return tuple(self.pipeline.definition.space)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that are still symbolic."""
        return self.pipeline.definition.free

    def to_dict(self) -> dict[str, Any]:
        """The model's keys as plain data, with substituted parameters under "set"."""
        return self.pipeline.definition.to_dict()

    @classmethod
    def from_dict(cls, keys: Mapping[str, Any]) -> System:
        """The inverse of `to_dict`."""
        return cls.around(Pipeline(restore(keys)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self.pipeline.definition == other.pipeline.definition

    def __hash__(self) -> int:
        return hash(frozenset(self.fields))

    def __repr__(self) -> str:
        return f"<System of {', '.join(self.fields)} in ({', '.join(self.space)})>"


def load(path: str | os.PathLike[str], digits: int | None = None) -> System:
    """Read a model. `digits` stand in its [derive] table, so that its guesses are not refused."""
    keys = source.read(path)
    try:
        definition = define(keys)
    except SlowPDEError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None
    for doubt in (*index_doubts(definition), *doubts(keys, definition)):
        warnings.warn(f"{os.fspath(path)}: {doubt}", AssumptionWarning, stacklevel=3)
    if digits is not None:
        definition = replace(definition, derive=definition.derive | {"digits": digits})
    return System.around(Pipeline(definition, os.fspath(path)))
