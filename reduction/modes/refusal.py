"""The refusal of a system by one closure, where another may take it."""

from __future__ import annotations

from reduction.errors import UnsupportedError


class WrongClosure(UnsupportedError):
    """The pipeline adds the closures that do apply. `remedy` is a change to the system itself."""

    def __init__(self, reason: str, remedy: str = "") -> None:
        super().__init__(reason)
        self.remedy = remedy


class NestedFrequency(WrongClosure):
    """The normal closure cannot write a frequency exactly, though it can in decimals."""
