"""No key drops a part of its value, and a name has one spelling wherever it comes in."""

import re

import pytest

from reduction import ModelError, System, derive
from reduction.cli import main
from reduction.cli.assignments import assignments
from tests.support import assert_equal

COUETTE = """
space = ["x"]
parameters = ["U"]
fields = ["φ", "h"]
equations = ['''
φ_t = φ_zz''', "h_t = -(h*mean(φ))_x"]
[cross_section]
variable = "z"
interval = [0, "h"]
uniform = ["h"]
right = { φ_z = 0 }
"""
SECTION = {"variable": "z", "interval": [0, 1], "left": "u_z", "right": "u_z"}
GREEK = {"equations": {"ϕ": "ϵ*ϕ_xx"}, "space": "x", "parameters": "ϵ"}


@pytest.mark.parametrize(
    "left", ['left = { φ = "U" }', 'left = [{ φ = "U" }]', '[cross_section.left]\nφ = "U"']
)
def test_a_table_of_conditions_keeps_its_values(tmp_path, left):
    """A film that slides at the wall's speed U is carried along by it."""
    (tmp_path / "m.toml").write_text(COUETTE + left, encoding="utf-8")
    found = derive(System.load(tmp_path / "m.toml"), closure="gradient")
    assert_equal(found.equations["h"], "-U*h_x")


@pytest.mark.parametrize(
    ("key", "keys"),
    [
        ("interval", {"cross_section": SECTION | {"interval": {0: 1, 2: 3}}}),
        ("interval", {"cross_section": SECTION | {"interval": {1, 0}}}),
        ("variable", {"cross_section": SECTION | {"variable": {"z": [0, 2]}}}),
        ("uniform", {"cross_section": SECTION | {"uniform": 0}}),
        ("functions", {"functions": {"f(u)": "u^2"}}),
        ("functions", {"functions": ["f(u))"]}),
        ("functions", {"functions": False}),
        ("harmonic", {"slow": {"A": {"rate": 0, "harmonic": {1: 2}}}}),
        ("degree is inside", {"slow": {"u": "u", "degree": 3}}),
        ("closure is inside", {"cross_section": SECTION | {"closure": "manifold"}}),
        ("left is inside", {"derive": {"left": ["u"]}}),
        ("slow is inside", {"values": {"slow": {"u": "u"}}}),
    ],
)
def test_a_part_that_cannot_be_used_is_refused(key, keys):
    with pytest.raises(ModelError, match=key):
        System({"u": "u_xx"}, space="x", **keys)


def test_a_name_of_the_users_may_be_that_of_a_key():
    system = System(
        {"left": "order*(right - left) - left_x", "right": "degree*(left - right) + right_x"},
        space="x",
        parameters="degree",
        let={"order": "degree"},
        slow={"total": "left + right"},
        values={"degree": 2},
    )
    assert_equal(derive(system).equations["total"], "total_xx/(2*degree)")


@pytest.mark.parametrize(
    ("matrices", "keys"),
    [
        ([[{0: 5}]], {}),
        ([["5"]], {}),
        ({1: [[1]], (1,): [[2]]}, {}),
        ([[[0, 0], [0, 0]]], {"fields": ["u", "u"]}),
        ([[[0, 0], [0, -1]]], {"fields": {"u", "v"}}),
    ],
)
def test_matrices_lose_nothing(matrices, keys):
    with pytest.raises(ModelError):
        System.from_matrices(matrices, **keys)


@pytest.mark.parametrize("phi", ["ϕ", "φ"])
@pytest.mark.parametrize("epsilon", ["ϵ", "ε"])
def test_either_form_of_a_letter_is_the_same_name(phi, epsilon):
    system = System(**GREEK, slow={"A": {"rate": 0, "field": phi}}, values={epsilon: 1})
    assert derive(system.substitute({epsilon: 3})).coefficient("A", "A_xx") == 3
    assert derive(system).substitute({epsilon: 3}).coefficient("A", "A_xx") == 3
    from_matrices = System.from_matrices([[[0]]], {phi: "φ^2"}, fields=["ϕ"])
    assert derive(from_matrices).coefficient("φ", f"{phi}^2") == 1


def test_options_take_either_form(tmp_path, capsys):
    path = tmp_path / "m.toml"
    text = 'space = ["x"]\nparameters = ["ϵ"]\n[equations]\nϕ = "ϵ*ϕ_xx"'
    path.write_text(text, encoding="utf-8")
    assert main(["solve", str(path), "--set", "ϵ=1", "--initial", "ϕ = cos(x)", "--time", "1"]) == 0
    assert re.search(r"0\.36(78|79|8)", capsys.readouterr().out)  # exp(-1)
    with pytest.raises(ModelError, match="two values"):
        assignments("--set", ["ϵ=1", "ε=2"], "")


def test_a_stray_byte_in_a_comment_leaves_the_file_as_utf_8(tmp_path):
    text = 'space = ["x"]\nparameters = ["ϵ"]\n[equations]\nϕ = "ϵ*ϕ_xx"'
    (tmp_path / "m.toml").write_bytes(b"# caf\xe9\n" + text.encode())
    assert System.load(tmp_path / "m.toml") == System(**GREEK)


def test_a_choice_under_let_is_a_warning():
    keys = {"equations": {"u": "u_xx - u_xxxx"}, "space": "x"}
    with pytest.warns(UserWarning, match=r"order is inside \[let\].*move it under \[derive\]"):
        assert derive(System(**keys, let={"order": 4})).order == 2
    assert derive(System(**keys, derive={"order": 4})).order == 4
