"""Exact algebra on FLINT: rational functions, sparse multinomials and their matrices."""

from multinom.elimination import Elimination
from multinom.matrix import Matrix
from multinom.multinomial import Multinomial, Ring
from multinom.rational import Field, Rational, Root
from multinom.sylvester import Sylvester
from multinom.table import Table

__all__ = [
    "Elimination",
    "Field",
    "Matrix",
    "Multinomial",
    "Rational",
    "Ring",
    "Root",
    "Sylvester",
    "Table",
]
