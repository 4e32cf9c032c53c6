"""Every format, for every kind of model, says what the tables do."""

import io
import json
import re
import shutil
import subprocess
import sys
import warnings

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import System, derive
from reduction.output import latex
from tests.printed import Meaning, agree
from tests.support import QUICK_EXAMPLES, model
from tests.systems import ODD, gradient_of, result

NAMES = [*QUICK_EXAMPLES, *ODD]


def quietly(function, *arguments):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "these equations are in departures")
        return function(*arguments)


@pytest.mark.parametrize("name", [name for name in NAMES if name != "medium"])
def test_text_and_sympy_mean_what_the_tables_do(name):
    found = result(name)
    meaning, written = Meaning(found), json.loads(found.to_json())
    texts = [found.to_text(True, form) for form in ("flux", "expanded")]
    equations = zip(written["equations"].items(), quietly(found.to_sympy), strict=True)
    # Floats keep only their digits, and a multiple of a frequency is rounded anew.
    digits = found.digits - 2 if found.digits else 40
    phases = {
        sympy.Symbol(phase): sum(meaning(k) * x for k, x in zip(own, meaning.space, strict=True))
        for phase, own in written.get("phases", {}).items()
    }
    for (amplitude, table), equation in equations:
        expected = meaning.table(table)
        assert agree(equation.rhs, expected, digits)
        for text in texts:
            assert agree(meaning.equation(text, f"{amplitude}_t"), expected, digits)
    fields = list(zip(written["fields"].items(), quietly(found.to_sympy, True), strict=True))
    assert written["equations"] and fields
    for (field, table), equation in fields[:3]:
        assert agree(meaning.equation(texts[0], field), meaning.table(table), digits)
        assert agree(equation.rhs, meaning.table(table).subs(phases), digits)


factors = st.sampled_from(
    [
        *("a", "u", "I", "pi", "sqrt(2)", "2^a", "sqrt(u)", "u^(2/3)", "u^a", "(1 - u)^(a/2)"),
        *(
            "exp(u)",
            "exp(-a*u/2)",
            "log(u)",
            "cos(u)",
            "(1 - a)",
            "(a - u)",
            "(a + u)",
            "(1 + I*a)",
        ),
        *("(u^a - 2*sqrt(u))", "sqrt(a^2 + u^2)", "(exp(u) - 2)", "(-3)", "f_u"),
    ]
)
products = st.lists(st.tuples(st.sampled_from("*/"), factors), max_size=4)


@settings(max_examples=40)
@given(products, products)
def test_any_coefficient_is_printed_as_its_value(first, second):
    a, b = ("1" + "".join(map("".join, own)) for own in (first, second))
    right = f"({a} + e*{b} - e^2*I)*u_xx + e*{b}*u_x^2"
    system = System(
        {"u": right},
        space="x",
        parameters="a e",
        small={"e": 1},
        functions=["f(u)"],
        slow={"u": "u"},
    )
    found = derive(system, 2, "gradient", 2)
    meaning = Meaning(found)
    assert agree(meaning.equation(found.to_text(form="expanded"), "u_t"), meaning(right))


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("brusselator", "A_t = mu/2*A "),
        ("brusselator", "- ((a^2 + 2)/(2*a^2) + I*(4*a^4 - 7*a^2 + 4)/(6*a^3))*|A|^2*A\n"),
        ("brusselator", "+ ((D1 + D2)/2 - I*a*(D1 - D2)/2)*A_xx "),
        ("brusselator", "A*exp(I*a*t) is the resonant part of"),
        ("upwind", "+ c*(1 - c)/2*u_xx"),
        ("friction", "r_t = diff(e*gamma*r^(gamma - 1)*r_x, x)"),
        ("friction", "are totals"),
        ("klein_gordon", "- k/sqrt(k^2 + m^2)*A_x"),
        ("klein_gordon", "I*m^2/(2*(k^2 + m^2)^(3/2))*A_xx"),
        ("van_der_pol", "A_t = e/2*(A - |A|^2*A)\n    - I*e^2/8*A"),
        ("feedback", "a*(1/10 + I/5)*A"),
        ("feedback", "*exp(2*I*t)"),
        ("hexagons", "exp(-I*(p + q))*C"),
        ("elementary", "h^(3/2)"),
    ],
)
def test_what_a_paper_would_print(name, part):
    assert part in result(name).to_text(fields=True)


def test_sample_values_decide_which_way_a_difference_is_written():
    for value, printed in (("1/2", "u_t = -(1 - a)*u_xx"), (2, "u_t = (a - 1)*u_xx")):
        found = gradient_of("(a - 1)*u_xx", parameters="a", values={"a": value})
        assert printed in found.to_text(form="expanded")


def test_the_state_at_which_a_function_is_taken():
    keys = {"space": "x", "functions": ["f(v)"], "slow": {"u": "u"}}
    system = System({"u": "-diff(f, x)", "v": "u^2 - v"}, **keys)
    found = derive(system, 1, "gradient")
    assert "f(v) and its derivatives are taken at the steady state, with v = u^2" in str(found)
    assert "with v = 0" in str(derive(system, 1, "manifold"))
    assert "are taken at" not in str(result("jin_xin"))
    x, t = sympy.symbols("x t")
    f, u = sympy.Function("f"), sympy.Function("u")(x, t)
    assert found.to_sympy()[0].rhs.replace(f, sympy.sin).doit() == -sympy.sin(u**2).diff(x)


def test_departures_are_named_in_every_format():
    keys = {"space": "x", "parameters": "H", "slow": {"h": "h"}, "equilibrium": {"h": "H"}}
    system = System({"h": "-diff(h*u, x)", "u": "-u - h_x"}, **keys)
    found, totals = derive(system, 2, "manifold"), derive(system, 2, "gradient")

    def formats(one):
        forms = (one.to_text(), one.to_latex(), one._repr_latex_(), repr(one))
        return [*forms, str(one.conservation_form()), one.to_text(True).partition("Micro")[2][:60]]

    assert all("departures from the equilibrium" in text for text in formats(found))
    assert not any("departures from the equilibrium" in text for text in formats(totals))
    variables = [json.loads(one.to_json())["variables"] for one in (found, totals)]
    assert variables == ["departures", "totals"]
    with pytest.warns(UserWarning, match="departures from the equilibrium h = H"):
        equations = found.to_sympy()
    assert equations.departures_from == {"h": sympy.Symbol("H")}
    assert "departures" in repr(equations)
    assert equations[0].lhs == totals.to_sympy()[0].lhs
    assert type(totals.to_sympy()) is list


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("jin_xin", r"-\partial_{x}\Bigl[f - e\,\bigl(a^{2} - f_{u}^{2}\bigr)\,u_{x}\Bigr]"),
        ("friction", r"r^{\gamma - 1}"),
        ("klein_gordon", r"\frac{k}{\sqrt{k^{2} + m^{2}}}"),
        ("mathieu", r"\overline{A}"),
        ("mathieu", "y_{t}"),
        ("hexagons", r"\lvert A\rvert^{2}\,A"),
        ("steps", "u(t - k)"),
        ("medium", r"f_{x}"),
        ("elementary", r"\pi"),
        ("elementary", r"\sin(h)"),
        ("formula", r"u^{ - 2}"),
        ("formula", r"\operatorname{tanh}(u)^{2}"),
    ],
)
def test_latex_spells_the_new_pieces(name, part):
    assert part in result(name).to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_kind_of_model_compiles(tmp_path):
    parts = [result(name).to_latex(fields=name != "d2q9") for name in NAMES]
    (tmp_path / "all.tex").write_text(latex.document(*parts), encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert max(map(float, re.findall(r"Overfull \\hbox \(([\d.]+)pt", done.stdout)), default=0) < 60


@pytest.mark.parametrize("name", NAMES)
def test_latex_prose_holds_nothing_that_needs_mathematics(name):
    pattern = r"(?s)\\begin\{align\*\}.*?\\end\{align\*\}|\$.*?\$"
    assert not set(re.sub(pattern, "", result(name).to_latex())) & set("_^&%#<>|")


def test_a_letter_has_its_latex_form():
    found = derive(System({"u": "ħ*é*u_xx"}, space="x", parameters="ħ é"))
    assert r"{\hbar}\,\acute{e}" in found.to_latex()


def test_printing_to_a_narrow_encoding(monkeypatch):
    found = model("film", 4)
    for encoding in ("cp1252", "ascii"):
        stream = io.TextIOWrapper(io.BytesIO(), encoding)
        monkeypatch.setattr(sys, "stdout", stream)
        print(found, found.remainder(), found.regularised(), found.initial_condition(), flush=True)
        printed = stream.buffer.getvalue().decode(encoding)
        assert "*lap(h)" in printed
        assert "*lap^2(h)" in printed
        assert "+ rho" in printed
        assert not re.search(r"\?|u[0-9a-f]{4}", printed)
