"""The error for work that would need more memory than is left, and the collector's pace."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from reduction.errors import LimitError

_ALLOCATIONS = 100_000
"""How many new objects start a search for cycles. Python's own 700 can take a third of the time."""

_PACE = Lock()


@contextmanager
def few_collections() -> Iterator[None]:
    """Search for cycles less often in the block, whose many small objects seldom form any.

    The setting is the whole process's, so only the first of several blocks changes and restores it.
    """
    if not _PACE.acquire(blocking=False):
        yield
        return
    first, *others = gc.get_threshold()
    try:
        gc.set_threshold(first and max(first, _ALLOCATIONS), *others)
        yield
    finally:
        gc.set_threshold(first, *others)
        _PACE.release()


def reached(quantity: str, amount: int) -> str:
    """Where work stopped that had finished each lower `amount` of the order or the degree."""
    if amount < 2:
        return f"at {quantity} {amount}"
    return f"at {quantity} {amount}, having reached {quantity} {amount - 1}"


@contextmanager
def within_memory(where: str) -> Iterator[None]:
    """Turn a lack of memory in the block into a `LimitError` that says `where` it was met."""
    try:
        yield
    except MemoryError:
        raise LimitError(
            f"the derivation needs more memory than is left, and stopped {where}; lower the order "
            "or the degree, or give parameters values with --set"
        ) from None
