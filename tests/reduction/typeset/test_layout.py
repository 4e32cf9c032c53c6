"""The order of terms and the breaks between lines, each against its plain definition."""

import random
import textwrap

from reduction.jets import degree_of, order_of, ordered
from reduction.typeset.coefficients import BREAK
from reduction.typeset.style import Style
from reduction.typeset.text import Text
from tests.systems import result


def test_lines_break_as_a_paragraph_does():
    generator, style = random.Random(3), Text(result("film").derived.problem)
    for _ in range(300):
        room = generator.randint(5, 12)
        words = ["x" * generator.randint(1, 14) for _ in range(generator.randint(1, 9))]
        expected = textwrap.wrap(" ".join(words), room - 1, break_long_words=False)
        assert style.wrapped(BREAK.join(words), room) == expected
        assert Style.wrapped(style, BREAK.join(words), room) == expected


def test_no_line_breaks_at_a_space_within_a_chunk():
    style = Text(result("film").derived.problem)
    assert style.wrapped(BREAK.join(["a", "+ (b + c)", "- d"]), 8) == ["a", "+ (b + c)", "- d"]


def test_monomials_are_ordered_by_order_then_degree_then_factors():
    for name in ("film", "funnel", "hexagons", "jin_xin"):
        found = result(name)
        for table in (*found.equations.values(), *found.fields.values()):
            monomials = list(table)
            random.Random(4).shuffle(monomials)
            assert ordered(monomials) == sorted(table, key=lambda m: (order_of(m), degree_of(m), m))
