"""A saved result that was edited is refused, or else its residual does not vanish."""

import json
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reduction import LimitError, Model, ModelError, System, derive

SYSTEMS = {
    "duffing": lambda: derive(System(["y_tt + y = y^3"], fields="y"), closure="normal"),
    "rooted": lambda: derive(System({"u": "-v", "v": "sqrt(1 + u^2) - 1 - v"}), closure="manifold"),
}
BUNDLED = ["brusselator", "d1q3", "enzyme", "feedback", "jin_xin", "mathieu", "upwind"]


@cache
def saved(name):
    return SYSTEMS.get(name, lambda: derive(System.load(name)))().to_json()


def residual(document):
    return Model.from_json(json.dumps(document)).residual()


@pytest.mark.parametrize("name", [*SYSTEMS, *BUNDLED])
def test_every_coefficient_matters(name):
    right = json.loads(saved(name))
    assert residual(right).vanishes
    for side in ("equations", "fields"):
        for row, table in right[side].items():
            for monomial, value in table.items():
                edited = right | {side: right[side] | {row: table | {monomial: f"2*({value})"}}}
                assert not residual(edited).vanishes, (side, row, monomial)


@given(st.sampled_from(["duffing", *BUNDLED]), st.data())
def test_any_change_to_a_coefficient_is_noticed(name, data):
    document = json.loads(saved(name))
    tables = [t for side in ("equations", "fields") for t in document[side].values() if t]
    table = data.draw(st.sampled_from(tables))
    monomial = data.draw(st.sampled_from([*table, "1"]))
    change = data.draw(st.sampled_from(["1", "I", "-1/1000", "I/7 + 3"]))
    table[monomial] = f"{table.get(monomial, 0)} + ({change})"
    assert not residual(document).vanishes


def test_only_a_failed_definition_of_a_conjugate_is_listed():
    document = json.loads(saved("duffing"))
    assert "amplitude conj(A)" not in residual(document).terms
    document["fields"]["y"]["A*conj(A)**2"] = "1/exp(I*t)"
    assert "residual[amplitude conj(A)] = 1/4*|A|^2*conj(A)" in str(residual(document))


@pytest.mark.parametrize(
    ("name", "keys"),
    [("rooted", {"degree": 100}), ("jin_xin", {"order": 1000}), ("d1q3", {"order": 100})],
)
def test_a_claim_far_beyond_the_terms_fails_at_once(name, keys):
    assert not residual(json.loads(saved(name)) | keys).vanishes


@pytest.mark.parametrize(
    ("name", "keys", "error", "reason"),
    [
        ("rooted", {"degree": None}, ModelError, "no degree"),
        ("rooted", {"degree": 10**9}, LimitError, "the degree"),
        ("rooted", {"order": -1}, ModelError, "the order"),
        ("duffing", {"amplitudes": {}}, ModelError, "amplitudes"),
        ("mathieu", {"equations": {"A": {"A": "1/q"}}}, ModelError, "divide by q"),
        ("mathieu", {"equations": {"A": {"A": "1/(1 + exp(I*t))"}}}, ModelError, "divide by"),
        ("rooted", {"fields": {"u": {"1": "1"}, "v": {}}}, ModelError, "steady state"),
    ],
)
def test_what_no_derivation_gives_is_refused(name, keys, error, reason):
    with pytest.raises(error, match=reason):
        residual(json.loads(saved(name)) | keys)
