"""Results of format 3 still open, and their model files still give them. Never rewrite one."""

import json

import pytest

from reduction import Model, System, derive
from tests.support import SAVED

THIRD = SAVED / "format3"
NAMES = ("absorbing", "axon", "laminate", "rolls", "shaw_pierre", "turing")
TABLES = ("digits", "values", "amplitudes", "equations", "fields", "phases", "departures_from")


def test_no_saved_file_is_missing():
    for pattern in ("models/*.toml", "results/*.json"):
        assert sorted(path.stem for path in THIRD.glob(pattern)) == list(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_a_result_opens_whole_and_is_that_of_its_model_file(name):
    document = (THIRD / "results" / f"{name}.json").read_bytes()
    saved, loaded = json.loads(document), Model.from_json(document)
    assert saved["format"] == 3
    assert loaded == derive(System.load(THIRD / "models" / f"{name}.toml"))
    written = json.loads(loaded.to_json())
    assert {key: written.get(key) for key in TABLES} == {key: saved.get(key) for key in TABLES}
