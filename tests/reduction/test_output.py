import json
import pickle
import re
import shutil
import subprocess
import zlib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest
import sympy
from hypothesis import given

from multinom import Ring
from multinom.packed import Layout
from reduction import (
    AssumptionWarning,
    LimitError,
    Model,
    ModelError,
    SpectrumError,
    System,
    derive,
)
from reduction.output import latex
from reduction.reading.source import example_names
from tests.support import examples, model

SAVED = Path(__file__).parent / "saved"
SMALL_AMPLITUDE = sorted(path.stem for path in SAVED.glob("models/*.toml"))


def at_a_point(expression):
    """The exact value of a formula, with an arbitrary fixed number for each name."""
    names = set(re.findall(r"[A-Za-z]\w*", expression)) - {"I"}
    point = {name: sympy.Integer(zlib.crc32(name.encode())) for name in names}
    return sympy.parse_expr(expression, point).expand()


def read_text(text, name, space):
    """One printed equation, as SymPy reads it."""
    body = re.search(rf"^{name}_t = (.*?)(?=^\S|\Z)", text, re.S | re.M)[1]
    body = re.sub(r"#.*|\+ ρ", "", body).replace("\n", " ").replace("^", "**")

    def laplacian(found):
        power = int(found[1].translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789"))) // 2
        gens = sympy.symbols(list(space))
        symbol = sum(x**2 for x in gens) ** power * sympy.prod(sympy.symbols(list(found[3] or "")))
        terms = sympy.Poly(symbol, gens).terms()
        return (
            "("
            + "+".join(f"{c}*{found[2]}_{''.join(map(str.__mul__, space, k))}" for k, c in terms)
            + ")"
        )

    return at_a_point(re.sub(r"∇([⁰¹²³⁴⁵⁶⁷⁸⁹]+)([a-zA-Z])(?:_(\w+))?", laplacian, body))


def assert_text_matches_json(found):
    for name, table in json.loads(found.to_json())["equations"].items():
        expected = sum(at_a_point(f"({c})*{m}") for m, c in table.items())
        assert read_text(str(found), name, found.space) == expected


@given(examples(most_fields=4, terms=2))
def test_text_and_json_say_the_same_and_load_back(example):
    found = derive(example.system, 2)
    assert_text_matches_json(found)
    assert Model.from_json(found.to_json()) == found


@pytest.mark.parametrize(
    "choices", [("film", 8), ("film", 4, "manifold"), ("film_viscous", 6), ("walker", 4)]
)
def test_laplacians_are_printed_only_where_exact(choices):
    assert_text_matches_json(model(*choices))


def test_the_film_reads_like_the_paper():
    text = str(model("film", 4))
    assert "b*g/(b^2 + f^2)*∇²h" in text
    assert "- b*g^2*(b + f)*(b - f)/(b^2 + f^2)^3*∇⁴h" in text
    assert all(
        part in text
        for part in ("Amplitudes: h = h", "from derivative order 6", "nonzero: b^2 + f^2")
    )


def test_json_has_the_agreed_shape():
    result = json.loads(model("film", 2).to_json())
    head = {"format": 1, "closure": "subspace", "order": 2, "degree": None, "space": ["x", "y"]}
    assert result.items() >= (head | {"amplitudes": {"h": "h"}, "nonzero": ["b**2 + f**2"]}).items()
    assert list(result["equations"]["h"]) == [
        "h_xx",
        "h_yy",
        "h*h_xx",
        "h*h_yy",
        "h_x**2",
        "h_y**2",
    ]
    assert str(model("film", 2).field_coefficient("u", "h_x")) == result["fields"]["u"]["h_x"]
    assert result["fields"]["u"] == {"h_x": "-b*g/(b**2 + f**2)", "h_y": "-f*g/(b**2 + f**2)"}


@pytest.mark.parametrize(
    ("name", "closure"),
    [(name, None) for name in example_names()] + [(name, "manifold") for name in SMALL_AMPLITUDE],
)
def test_every_example_survives_json_and_pickle(name, closure):
    found = model(name, 2, closure)
    document = found.to_json(remainder=True)
    for copy in (
        Model.from_json(document),
        Model.from_json(document.encode("utf-16")),
        pickle.loads(pickle.dumps(found)),
    ):
        assert copy == found
        assert copy.to_json(remainder=True) == document
        assert str(copy) == str(found)
    assert found != derive(found.system, found.order + 1, closure, (found.degree or 1) + 1)


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.name)
def test_results_saved_in_format_1_open_whole(path):
    saved = json.loads(path.read_bytes())
    loaded = Model.from_json(path.read_bytes())
    assert loaded == derive(loaded.system, loaded.order, loaded.closure, loaded.degree)
    assert json.loads(loaded.to_json("remainder" in saved)).items() >= saved.items()


def test_a_result_loads_whatever_its_size():
    result = json.loads(model("film", 2).to_json())
    result["equations"]["h"]["h_xx"] = f"-{'7' * 40_000}*(b**2000 - 3*f)/(2*g*(b**2 + f**2)**999)"
    b, f, g = System.load("film").pipeline.problem.field.gens
    expected = (3 * f - b**2000) * (7 * (10**40_000 // 9)) / (2 * g) * (1 / (b**2 + f**2)) ** 999
    assert Model.from_json(json.dumps(result)).coefficient("h", "h_xx") == expected


def test_damaged_results_are_refused():
    good = model("film", 2).to_json()
    edits = [
        ("", "["),
        ('"format": 1', '"format": 3'),
        ('"fields"', '"feelds"'),
        ('"h_xx"', '"u_xx"'),
    ]
    edits += [
        ("b*g/", "open(b)/"),
        ("b*g/", "(b + f + g + 1)**9999/"),
        ('"order": 2', '"order": "2"'),
    ]
    for old, new in edits:
        with pytest.raises((ModelError, LimitError)):
            Model.from_json(good.replace(old, new, 1))


def test_specialising():
    film = model("film", 4)
    assert film.substitute(b=2, f="1/2") == derive(System.load("film").substitute(b=2, f=0.5), 4)
    assert film.substitute(f="b").substitute(b=3) == film.substitute(b=3, f=3)
    assert Model.from_json(film.substitute(f="b/2").to_json()) == film.substitute(f="b/2")
    with pytest.raises(ModelError, match=r"b = 0, f = 0 .* b\*\*2 \+ f\*\*2 vanishes"):
        film.substitute(b=0, f=0)
    with pytest.raises(ModelError, match="c is not a declared parameter"):
        film.substitute(c=1)


def test_specialising_cannot_close_the_spectral_gap_unnoticed():
    found = derive(System({"u": "v_x", "v": "b*(u_x - v)"}, space="x", parameters="b"))
    with pytest.raises(SpectrumError, match="overlap"):
        found.substitute(b=0)


def test_a_coefficient_that_was_not_derived_comes_with_a_warning():
    assert model("film", 2).coefficient("h", "h_xy") == 0
    with pytest.warns(AssumptionWarning, match="not derived"):
        model("film", 2).coefficient("h", "h_xxxx")


def density():
    return derive(System({"ρ": "-m_x", "m": "-m - ρ_x"}, space="x"))


def test_the_remainder_gives_way_to_a_density():
    assert "ρ_t = ρ_xx\n    + ℛ" in str(density())
    assert "ℛ_S[ρ]" in str(density().remainder())
    assert r"+ \mathcal R" in density().to_latex()


def test_sympy_equations_substitute_back():
    found = model("exchanger", 2, "manifold", 2)
    (slow,), (c, d) = found.to_sympy(), (equation.rhs for equation in found.to_sympy(fields=True))
    x, t, k, size = sympy.symbols("x t k size")
    assert slow.lhs == sympy.Function("c")(x, t).diff(t)
    for rate, right in (
        (c.diff(t), d.diff(x) - c * d),
        (d.diff(t), -d + c.diff(x) - (c**2 + d**2) / 2),
    ):
        left = (right - rate).subs(slow.lhs, slow.rhs).doit()
        left = left.subs(c, size * (sympy.exp(k * x) + sympy.exp(3 * k * x))).doit().subs(x, 0)
        assert all(n > 2 or p > 2 for (n, p), c in sympy.Poly(left, k, size).terms() if c)


def awkward():
    equations = {"η_1": "lambda*k_1*a_b_c*Ω*é*η_1_xx + We*k1*η_1_x^2 + I*ж*w_x", "w": "-w + η_1_x"}
    return derive(System(equations, space="x", parameters="lambda k_1 k1 a_b_c Ω We é ж"))


def test_latex_names_and_line_breaks():
    with pytest.warns(UserWarning, match="no form for the letter ж"):
        text = awkward().to_latex()
    assert all(
        name in text
        for name in (
            r"\lambda",
            r"{\Omega}",
            r"a_{\mathit{b\_c}}",
            r"\mathit{k\_1}",
            r"{\eta}_{1,t}",
        )
    )
    assert text.isascii()
    assert r"\nabla^{4} h" in model("film", 4).to_latex()
    assert max(map(len, model("film_viscous", 8).to_latex().split("\n"))) < 400


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.filterwarnings("ignore:LaTeX has no form")
def test_latex_compiles_and_fits_the_page(tmp_path):
    models = [model(name, 4) for name in SMALL_AMPLITUDE] + [awkward(), density()]
    parts = [found.to_latex(fields=True) + "\n" + found.remainder().to_latex() for found in models]
    parts += [
        model("film", 8).to_latex(),
        model("film_viscous", 10).to_latex(),
        model("channel", 10).to_latex(),
    ]
    parts += [
        found.to_latex() + found.residual().to_latex()
        for found in (model("film", 4, "manifold"), model("swift_hohenberg", 2, "manifold"))
    ]
    (tmp_path / "all.tex").write_text(latex.document(*parts), encoding="ascii")
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    assert all(
        float(excess) < 60 for excess in re.findall(r"Overfull \\hbox \(([\d.]+)pt", done.stdout)
    ), done.stdout


def test_notebooks_show_equations_or_a_summary():
    assert r"\begin{aligned}" in model("film", 4)._repr_latex_()
    huge = model("film", 24)
    assert len(huge._repr_latex_()) < 200 > len(repr(huge))


def test_a_higher_order_reuses_the_lower(monkeypatch):
    products = []
    dot = Ring.dot
    monkeypatch.setattr(Ring, "dot", lambda *a, **k: products.append(1) or dot(*a, **k))
    for closure, stage in (("subspace", "centre modes"), ("manifold", "slow manifold")):
        system, seen = System.load("film"), []
        derive(system, 6, closure)
        products.clear()
        raised = derive(system, 7, closure, progress=lambda *report, seen=seen: seen.append(report))
        reused = len(products)
        products.clear()
        assert raised == model("film", 7, closure)
        assert reused < 0.9 * len(products)
        assert any(name == stage and done == total for name, done, total in seen)
        assert derive(system, 3, closure) == model("film", 3, closure)


@pytest.mark.parametrize("choices", [("film", 6), ("film", 3, "manifold"), ("channel", 3)])
def test_an_interruption_anywhere_leaves_no_wrong_state(monkeypatch, choices):
    expected, system, cancel = model(*choices), System.load(choices[0]), Layout.cancel
    for allowed in range(0, 10**6, 3):
        calls = iter(range(allowed))

        def interrupting(*arguments, calls=calls):
            if next(calls, None) is None:
                raise KeyboardInterrupt
            return cancel(*arguments)

        monkeypatch.setattr(Layout, "cancel", interrupting)
        try:
            found = derive(system, *choices[1:])
            break
        except KeyboardInterrupt:
            continue
    monkeypatch.undo()
    assert allowed > 3 * 5  # More than five interruptions.
    assert found == expected


def test_sweeps_run_on_threads_and_processes():
    system, orders = System.load("film"), [6, 3, 5, 4]
    expected = [model("film", order) for order in orders]
    for pool in (ThreadPoolExecutor(4), ProcessPoolExecutor(2, get_context("spawn"))):
        with pool:
            assert list(pool.map(derive, [system] * 4, orders)) == expected
