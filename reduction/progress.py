"""Progress reports, routed to a callback without passing it through every function."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from multinom import memory

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the steps it has done and the steps it has in all."""

Step = TypeVar("Step")

_CALLBACK: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def reporting(callback: Progress | None) -> Iterator[None]:
    """Send the progress of all work inside the block to `callback`, if there is one."""
    token = _CALLBACK.set(callback or _CALLBACK.get())
    try:
        yield
    finally:
        _CALLBACK.reset(token)


def steps(stage: str, items: Collection[Step]) -> Iterator[Step]:
    """Iterate over `items`, reporting after each, and stopping if memory has run low."""
    callback = _CALLBACK.get()
    for done, item in enumerate(items, 1):
        yield item
        memory.claim()
        if callback:
            callback(stage, done, len(items))


def report(stage: str, done: int, total: int) -> None:
    """Report the progress of work that is not a plain loop."""
    if callback := _CALLBACK.get():
        callback(stage, done, total)
