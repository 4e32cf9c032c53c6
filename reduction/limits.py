"""Limits on input, set well above real use so that absurd requests are refused at once."""

from __future__ import annotations

from reduction.errors import LimitError

FILE_BYTES = 2_000_000
NAMES = 2000
"""Fields, and separately parameters."""
DIRECTIONS = 10
PHASES = 4
NESTING = 100
EXPONENT = 1000
"""Any exponent or count of derivatives, and the degree of any expanded term."""
FORMULA_DERIVATIVES = 12
"""A derivative, as typed, of a function that was given a formula."""
NUMBER_BITS = 100_000
TERMS = 200_000
"""The terms of an expanded expression."""
DIVISOR_TERMS = 1000
DIVISOR_DEGREE = 100
WORK = 1_500_000
"""The term multiplications allowed for reading a model, beyond WORK_PER_NODE for each operation."""
WORK_PER_NODE = 100
SERIES_WORK = 30_000_000
"""The same for expanding functions and shifts to the degree and order that were asked for."""
SYMBOLS = 300
"""The roots and elementary functions in the coefficient field, counting each fresh start."""
RADICAND_BITS = 160
"""A number that must be factored, under a root or a logarithm."""
FUNCTION_DERIVATIVES = 32
FUNCTION_SYMBOLS = 120
"""The derivatives of one arbitrary function by its fields: their order, and their number."""
ORDER = 1000
DEGREE = 100
LEAST_DIGITS, DIGITS = 3, 50
UNKNOWNS = 12_000
SERIES_TERMS = 160
"""The basis that resolves a section: its unknowns in one block, and its terms in one variable."""
DERIVATIVES = 1_000_000
"""The multi-indices up to the order, C(N + M, M)."""
PACKED_JETS = 5000
"""The variables of a manifold closure or of an expanded remainder."""
RESULT_TERMS = 50_000_000
"""The terms of the subspace closure's nonlinear part, before like terms are collected."""


def enforce(amount: int, limit: int, what: str) -> None:
    """Refuse an `amount` past its `limit`."""
    if amount > limit:
        raise LimitError(f"{what} is past the limit of {limit:,}")
