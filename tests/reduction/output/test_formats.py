"""Text, LaTeX and notebooks, for the small-amplitude closures."""

import json
import re
import shutil
import subprocess
import zlib

import pytest
import sympy
from hypothesis import given

from reduction import Model, System, derive
from reduction.output import latex
from tests.support import SMALL_AMPLITUDE, examples, model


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
    equations = json.loads(found.to_json())["equations"]
    assert equations and equations.keys() == found.amplitudes.keys()
    for name, table in equations.items():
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


def density():
    return derive(System({"ρ": "-m_x", "m": "-m - ρ_x"}, space="x"))


def test_the_remainder_gives_way_to_a_density():
    assert "ρ_t = ρ_xx\n    + ℛ" in str(density())
    assert "ℛ_S[ρ]" in str(density().remainder())
    assert r"+ \mathcal R" in density().to_latex()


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
