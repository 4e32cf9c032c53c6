"""Every part of a model file is used as typed, or refused.

Each value, and each number and name inside one, is changed in turn. The trees that are read, or the
choices beside them, must change too. The stored text is left out of the comparison, since it would
change even if the parser dropped the part.
"""

import re
import tomllib

import pytest

from reduction import SlowPDEError
from reduction.reading.keys import define
from reduction.reading.parsed import Parsed
from reduction.reading.source import example_names, example_text
from reduction.reading.tokens import Spot
from reduction.reading.tree import Node

WORD = re.compile(r"[A-Za-z]\w*|\d+")


def shape(tree):
    """A tree without its spots, with each shared node listed once."""
    nodes = {node: i for i, node in enumerate(tree.walk())}
    return [
        (node.operation, node.data, "across" in node.uses, [nodes[a] for a in node.arguments])
        for node in nodes
    ]


def reading(keys):
    """All that later stages see of some keys, or None if they are refused."""
    try:
        model = define(keys)
        parsed = Parsed(model, about_family=True)
        places = {x: Node("coordinate", Spot("", x, 0), data=x) for x in model.space}

        def tree(text):
            return text if text in ("inf", "-inf") else shape(parsed.parse(text, "", places))

        return [
            [(row.place, row.rate_of, shape(row.tree)) for row in parsed.rows],
            {name: shape(node) for name, node in parsed.named.items()},
            [model.directions, model.signatures, model.uniform, model.derive, parsed.small],
            model.onset,
            {name: tree(text) for name, text in model.values.items()},
            {name: tree(text) for name, text in model.equilibrium.items()},
            {
                name: tree(entry)
                if isinstance(entry, str)
                else entry | {"rate": tree(entry.get("rate", "0"))}
                for name, entry in model.slow.items()
            },
            [tree(end) for section in model.tables for end in section.get("interval", ())],
            [(tree(own.get("weight", "1")), own.get("periodic")) for own in model.tables],
        ]
    except SlowPDEError:
        return None


def changed_words(text, names):
    """The text with one number raised, one name swapped for its like, or one argument shifted."""
    for word in WORD.finditer(text):
        before, after = text[: word.start()], text[word.end() :]
        if word[0].isdigit():
            yield f"{before}{int(word[0]) + 1}{after}"
            continue
        base, mark, subscript = word[0].partition("_")
        kind = next((kind for kind in names if base in kind), [])
        other = next((name for name in kind if name != base), base + "q")
        yield f"{before}{other}{mark}{subscript}{after}"
        if subscript:
            yield f"{before}{word[0]}{subscript[-1]}{after}"
        if before.rstrip().endswith(("(", ",")) and after.startswith((")", ",")):
            yield f"{before}{word[0]} + 1{after}"


def changes(value, names):
    """Each way to change one part of a value."""
    if isinstance(value, dict):
        for key, part in value.items():
            for changed in changes(part, names):
                yield value | {key: changed}
    elif isinstance(value, list):
        for i, part in enumerate(value):
            for changed in changes(part, names):
                yield [*value[:i], changed, *value[i + 1 :]]
    elif isinstance(value, bool):
        yield not value
    elif isinstance(value, int | float):
        yield value + 1
    else:
        yield from changed_words(value, names)


def with_tables_of_conditions(keys):
    """The same model, with `left = { u = "0" }` for `left = ["u = 0"]`."""
    section = dict(keys["cross_section"])
    for end in section.keys() & {"left", "right"}:
        sides = (condition.partition("=") for condition in section[end])
        section[end] = {left.strip(): right.strip() or 0 for left, _, right in sides}
    return keys | {"cross_section": section}


MODELS = {name: tomllib.loads(example_text(name)) for name in example_names()}
MODELS |= {
    f"{name} with tables": with_tables_of_conditions(keys)
    for name, keys in MODELS.items()
    if "right" in keys.get("cross_section", ())
}


@pytest.mark.parametrize("name", MODELS)
def test_changing_any_part_changes_what_is_read(name):
    keys = MODELS[name]
    model, original = define(keys), reading(keys)
    assert original is not None and original == reading(keys)
    names = [[*model.unknowns, *model.let], model.parameters, [*model.directions, "t"]]
    accepted = 0
    for changed in changes(keys, names):
        found = reading(changed)
        assert found != original, changed
        accepted += found is not None
    assert accepted >= 3
