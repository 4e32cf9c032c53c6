"""Models as people type, paste and save them, and what happens when they are wrong."""

import codecs
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import AssumptionWarning, LimitError, ModelError, SlowPDEError, System, derive
from reduction.reading.source import example_text

FILM = example_text("film")


def slow_rate(text, **keys):
    keys = {"space": "x y", "parameters": "b f g", "slow": {"h": "h"}} | keys
    return derive(System({"h": text}, **keys), 4).equations["h"]


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + FILM.encode(),
        FILM.encode("utf-16"),
        FILM.encode("utf-16-le"),
        FILM.encode("utf-16-be"),
        ("# café – 5 µm\n" + FILM.replace("b*u", "b·u").replace("-f", "–f")).encode("cp1252"),
        FILM.replace("\n", "\r\n").encode(),
        FILM.replace("\n", "\r").encode(),
        FILM.replace('\nh = "-', '\nh_t = "-')
        .replace("\nu =", '\n"du/dt" =')
        .replace("\nv =", "\nv_t =")
        .encode(),
        FILM.replace(" ", "\u00a0").replace("-", "−").replace("*", "×").encode(),
        FILM.replace('"h"', "“h”").replace("b = 2", 'b = "2.0"').encode(),
    ],
)
def test_saved_forms_give_the_same_model(tmp_path, data):
    (tmp_path / "m.toml").write_bytes(data)
    assert derive(System.load(tmp_path / "m.toml")) == derive(System.load("film"))


def test_greek_keys_and_numbers_for_strings(tmp_path):
    path = tmp_path / "m.toml"
    text = 'space = ["x"]\nparameters = ["µ"]\n[let]\nk = 0.1\n[equations]\nη = "k*μ*η_xx"\nε = 0\n'
    path.write_text(text, encoding="utf-8")
    assert str(derive(System.load(path)).coefficient("η", "η_xx")) == "μ/10"
    path.write_bytes('[equations]\n"é" = "0"'.encode("cp1252"))
    with pytest.warns(AssumptionWarning, match="Windows-1252"):
        assert System.load(path).fields == ("é",)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("−b·h_x² × g⁻¹", "-(b/g)*h_x*h_x"),
        ("h_{x y} + [h + h_x]*{h} + ℎₓₓ", "h_yx + h^2 + h*h_x + h_xx"),
        ("(h*h)_x + diff(h, x, 2, y)", "2*h*h_x + h_xxy"),
        ("0.1*h_x + 1e-3*h_y + .5*h**2", "h_x/10 + h_y/1000 + h*h/2"),
        ("-h^2 + 2^3^2*h_x - -h_y + 1/2/b*h_xx", "512*h_x - h*h + h_y + h_xx/(2*b)"),
        ("sqrt(9/4)*exp(0)*h_x + sqrt(-4)*h_y", "3*h_x/2 + 2*I*h_y"),
    ],
)
def test_spellings(typed, plain):
    assert slow_rate(typed) == slow_rate(plain)


def test_reserved_and_underscored_names():
    names = ["lambda", "gamma", "E", "S", "N", "k_1", "exp"]
    system = System(
        {"I": "*".join(names) + "*I_x1x2 + sqrt(-1)*u_1", "u_1": "I_x1 - u_1"},
        space="x1 x2",
        parameters=names,
    )
    model = derive(system)
    assert str(model.coefficient("U", "U_x2x1")) == "*".join(names)
    assert str(model.coefficient("U", "U_x1")) == "sqrt(-1)"
    assert type(model).from_json(model.to_json()) == model


@pytest.mark.parametrize(
    ("text", "column", "hint"),
    [
        ("b*hx", 3, "did you mean h_x"),
        ("2h", 2, "did you mean 2*h"),
        ("bh_x", 1, "did you mean b*h_x"),
        ("b(h + 1)", 2, "did you mean b*("),
        ("h_x + k*h", 7, "undeclared name k"),
        ("h^{2}_{x}", 6, "write h_x^2 or (h^2)_x"),
        ("h^-(2)_x", 7, "write h_x^2 or (h^2)_x"),
        ("h²_x", 3, "write h_x^2 or (h^2)_x"),
        ("h/2b", 4, "write /2*b or /(2*b)"),
        ("v_x", 1, "give it an equation"),
        ("h_z", 1, "unknown direction z; the directions are: x, y"),
        ("diff(h, z)", 9, "unknown direction z"),
        ("0,5*h", 2, "not a comma: 0.5"),
        ("erf(h + 1)", 1, "unknown function erf"),
        ("dif(h^2, x)", 1, "did you mean diff"),
        ("x*h", 1, "cannot depend on x"),
        ("b_x*h", 1, "b is a parameter"),
        ("(h + h_x", 9, "')'"),
        ("h +", 4, "found the end"),
        ("∇h", 1, "only ∇² and its powers"),
        ("h/(b - b)", 4, "division by zero"),
        ("b^h", 2, "exponent must be a constant"),
        ("mean(h)", 1, "[cross_section]"),
        ("__import__('os')", 12, "unexpected character"),
    ],
)
def test_mistakes_name_the_spot_and_the_fix(text, column, hint):
    with pytest.raises(ModelError) as caught:
        slow_rate(text)
    assert str(caught.value).startswith(f"[equations] h, column {column}: ")
    assert hint in str(caught.value)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "hint"),
    [
        ("parameters", "paramters", "did you mean parameters"),
        ("[slow]", "[slw]", "did you mean slow"),
        ("-b*u", "\\nu*u_xx", "without a backslash"),
        ("[slow]", 'w_tt = "0"\n[slow]', "first time derivative"),
        ("[slow]", '0 = "u"\n[slow]', "constraint"),
        ("b = 2", "b = 2,5", "not a comma"),
        ("b = 2", 'b = "f"', "not a real number"),
        ("b = 2", "c = 2", "c is not a declared parameter"),
        ('h = "h"', "h = h", "double quotes"),
        ('h = "h"', 'h = "h*u"', "linear combination"),
        ('h = "h"', 'h = "h + 1"', "linear combination"),
        ('"g"]', '"g", "h_x"]', "h_x is ambiguous"),
        ('"g"]', '"g", "u"]', "u is declared twice"),
        (
            '"-diff((1 + h)*u',
            '"g - diff((1 + h)*u',
            r"\[equations\] h: the right-hand side does not vanish",
        ),
        ("[slow]", '[let]\np = "q"\nq = "p_x"\n[slow]', "through themselves"),
        ("[slow]", '[equilibrium]\nh = "u"\n[slow]', "must be a constant"),
        ("[slow]", "[small]\nb = 0.5\n[slow]", "positive integer"),
        ("[slow]", 'h_t = "0"\n[slow]', "two equations for h"),
        ("[values]", '[values]\nspace = ["x"]', "move it above"),
    ],
)
def test_mistakes_in_a_file_name_the_file(tmp_path, old, new, hint):
    path = tmp_path / "mine.toml"
    path.write_text(FILM.replace(old, new))
    with pytest.raises(ModelError, match=f"(?s)mine.toml: .*{hint}"):
        System.load(path)


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9*h",
        "(b+f+g+h)^100000",
        "(b+f+g+h)^900",
        "(b+f+g+1)^900*h",
        "((9^1000)^1000)^1000*h",
        "((b^1000)^1000)*h",
        "(1/(b+f+g+1))^900*h",
        "(" * 5000 + "h" + ")" * 5000,
        "h" + "^1" * 5000,
        "1e99999999*h",
        "diff(h, x, 100000)",
        "diff(h^50, x, 500)",
        "(4 + h)^(10^100/2 + 1/2)",
    ],
    ids=lambda text: text[:24],
)
def test_limits(text):
    with pytest.raises(LimitError, match="limit"):
        slow_rate(text)


def test_limits_on_files_orders_and_chains(tmp_path):
    for text in ("#" * 3_000_000, "a = " + "[" * 5000, "a" + ".a" * 50_000 + " = 1"):
        (tmp_path / "m.toml").write_text(text)
        with pytest.raises(LimitError):
            System.load(tmp_path / "m.toml")
    for choices in (
        {"order": 1_000_000},
        {"degree": 1000},
        {"order": 500, "closure": "manifold", "degree": 2},
    ):
        with pytest.raises(LimitError):
            derive(System.load("film"), **choices)
    with pytest.raises(LimitError):
        derive(System({"h": "exp(h + h_x + h_xx) - 1 - h"}, space="x"), degree=100)
    doubling = {f"p{i + 1}": f"p{i}*p{i}" for i in range(3000)}
    with pytest.raises(LimitError):
        slow_rate("p3000", let={"p0": "h"} | doubling)


def test_long_inputs_are_below_the_limits():
    table = slow_rate(" + ".join(f"{i}*b*h_xx" for i in range(10_000)))
    assert list(map(str, table.values())) == ["49995000*b"]
    chain = {f"p{i + 1}": f"p{i} + h_x" for i in range(2000)}
    assert list(slow_rate("p2000", let={"p0": "0"} | chain).values()) == [2000]


WORDS = "h u b x y I _ _x h_x u_y diff shift mean exp sqrt log cos ν "
WORDS += "( ) ( ) , + - * / ^ ** 0 1 2 .5 1e3 ² ⁻ { }"
fragments = st.lists(st.sampled_from(WORDS.split()), max_size=12).map("".join)
grammatical = st.recursive(
    st.sampled_from(["h", "u", "b", "I", "0", "1", "2", "y", "h_x", "u_y"]),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds(
            "{}({})".format, st.sampled_from(["exp", "sqrt", "log", "cos", "mean", "-"]), inner
        )
        | st.builds("diff({}, {})".format, inner, st.sampled_from("xy"))
        | st.builds("shift({}, x, {})".format, inner, inner)
    ),
    max_leaves=5,
)
SECTIONS = [None, {"variable": "y", "periodic": True}, {"variable": "y", "interval": [0, 1]}]


def test_any_text_gives_a_system_or_one_of_our_errors():
    read, refused = [], []

    @settings(max_examples=600)
    @given(st.text(max_size=20) | fragments | grammatical, st.sampled_from(SECTIONS))
    def attempt(text, section):
        try:
            system = System(
                {"h": f"{text}", "u": "-u"},
                space="x" if section else "x y",
                parameters="b",
                cross_section=section,
            )
        except SlowPDEError as error:
            assert "[equations] h" in str(error)
            refused.append(text)
        else:
            assert system.fields == ("h", "u")
            read.append(text)

    attempt()
    assert len(read) > 20 and len(refused) > 20


@pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")
def test_any_damage_to_a_file_gives_a_system_or_one_of_our_errors(tmp_path):
    path, read, refused = tmp_path / "damaged.toml", [], []

    @settings(max_examples=150)
    @given(st.integers(0, len(FILM)), st.binary(max_size=4), st.integers(0, 6))
    def attempt(at, junk, lost):
        path.write_bytes(FILM.encode()[:at] + junk + FILM.encode()[at + lost :])
        try:
            system = System.load(path)
        except SlowPDEError as error:
            assert "damaged.toml" in str(error)
            refused.append(at)
        else:
            assert system.fields
            read.append(at)

    attempt()
    assert len(read) > 5 and len(refused) > 5


def test_latex_escapes_in_a_python_string_are_caught():
    with pytest.raises(ModelError, match="write ν without a backslash"):
        System({"u": "-u*u_x + \nu*u_xx"}, space="x", parameters="ν")


def test_matrices_fractions_and_numpy_values():
    L = [np.array([[0, 0], [0, -1]]), np.array([[0, 1], [1, 0]], dtype=np.float32)]
    system = System.from_matrices(L, ["-c*d", "-(c^2 + d^2)/2"], fields=["c", "d"])
    assert derive(system, np.int64(2), "manifold") == derive(
        System.load("exchanger"), 2, "manifold"
    )
    mixed = System.from_matrices(
        {(1, 1): [[Fraction(1, 3)]], (2, 0): np.array([[0.1]]), (0, 2): [[2j]]}
    )
    assert list(map(str, derive(mixed).equations["u1"].values())) == ["1/10", "1/3", "2*I"]
    for bad in ([[[1, 2]]], [[[np.nan]]], {(-1,): [[1]]}, [5], []):
        with pytest.raises(ModelError):
            System.from_matrices(bad)


@pytest.mark.parametrize(
    "choices", [{"order": -1}, {"order": 2.5}, {"degree": 0}, {"closure": "manifld"}]
)
def test_bad_choices(choices):
    with pytest.raises(ModelError, match=next(iter(choices))):
        derive(System.load("film"), **choices)
