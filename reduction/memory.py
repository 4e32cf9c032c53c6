"""The error for work that would need more memory than is left."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from reduction.errors import LimitError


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
