"""From what a user writes to a checked `System`.

source (file) → definition (keys) → tokens → parser (tree) → expansion (polynomial in jets).
"""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any, TypeVar

from reduction.errors import SlowPDEError
from reduction.system import adapters, source
from reduction.system.compiled import Compiled
from reduction.system.definition import Definition, check_members, define, texts

Cached = TypeVar("Cached")


class System:
    """A microscale system. The keyword arguments are the keys of a model file.

    It keeps the series that `derive` computes for it, so a higher order reuses the lower.

    >>> System(space=["x"], equations={"c": "d_x", "d": "c_x - d"}).fields
    ('c', 'd')
    """

    def __init__(self, equations: Any = None, **keys: Any) -> None:
        keys = adapters.from_sympy({"equations": equations, **keys})
        self._setup(replace(define(keys), assumptions=adapters.assumptions(keys)), "")

    def _setup(self, definition: Definition, origin: str) -> None:
        self._definition, self._origin = definition, origin
        self._cache: dict[Hashable, Any] = {}
        with self._blamed():
            self._compiled = Compiled(definition)

    @classmethod
    def _of(cls, definition: Definition, origin: str) -> System:
        system = cls.__new__(cls)
        system._setup(definition, origin)
        return system

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> System:
        """Read a model file, or the bundled example of that name."""
        keys = source.read(path)
        try:
            definition = define(keys)
        except SlowPDEError as error:
            raise type(error)(f"{os.fspath(path)}: {error}") from None
        return cls._of(definition, os.fspath(path))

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
        """This system with parameters replaced by numbers or by expressions in the others."""
        settings = texts({**(values or {}), **named}, "set")
        if not settings:
            return self
        with self._blamed():
            check_members(settings, self.parameters, "set", "parameter")
        old = self._definition
        samples = {name: text for name, text in old.values.items() if name not in settings}
        return self._of(
            replace(old, settings=old.settings | settings, values=samples), self._origin
        )

    def _pinned(self, slow: dict[str, str]) -> System:
        """This system with amplitudes that no value of a parameter can change."""
        if self._definition.slow:
            return self
        return self._of(replace(self._definition, slow=slow), self._origin)

    @property
    def fields(self) -> tuple[str, ...]:
        """The microscale fields."""
        return self._compiled.fields

    @property
    def space(self) -> tuple[str, ...]:
        """The large directions."""
        return self._compiled.space.names

    @property
    def parameters(self) -> tuple[str, ...]:
        """The parameters that are still symbolic."""
        return tuple(p for p in self._definition.parameters if p not in self._definition.settings)

    def to_dict(self) -> dict[str, Any]:
        """The model's keys as plain data, with substituted parameters under "set"."""
        keys = asdict(self._definition)
        keys["set"] = keys.pop("settings")
        return {key: value for key, value in keys.items() if value and key != "assumptions"}

    @classmethod
    def from_dict(cls, keys: Mapping[str, Any]) -> System:
        """The inverse of `to_dict`."""
        definition = define({key: value for key, value in keys.items() if key != "set"})
        settings = texts(keys.get("set", {}), "set")
        check_members(settings, definition.parameters, "set", "parameter")
        return cls._of(replace(definition, settings=settings), "")

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self._definition, self._origin)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self._definition == other._definition

    def __hash__(self) -> int:
        return hash(frozenset(self._definition.equations.items()))

    def __repr__(self) -> str:
        return f"<System of {', '.join(self.fields)} in ({', '.join(self.space)})>"

    def _cached(self, key: Hashable, build: Callable[[], Cached]) -> Cached:
        """What `build` gives, computed once for this system."""
        found: Cached = (
            self._cache[key] if key in self._cache else self._cache.setdefault(key, build())
        )
        return found

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        """Add the file's name and the substituted values to any error in the block."""
        try:
            yield
        except SlowPDEError as error:
            settings = ", ".join(f"{k} = {v[:40]}" for k, v in self._definition.settings.items())
            label = " ".join(filter(None, [self._origin, settings and f"with {settings}"]))
            if not label or str(error).startswith(f"{label}: "):
                raise
            raise type(error)(f"{label}: {error}") from None
