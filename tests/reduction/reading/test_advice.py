"""Each piece of advice on reading a model: provoke it, follow it, and reach a result.

A row is some words of the advice, a model, and the edits to it that the advice asks for.
"""

import re

import pytest
import sympy

from reduction import AssumptionWarning, SlowPDEError, System, derive
from reduction.cli import main
from reduction.cli.assignments import assignments


def pde(rate, top="", tables=""):
    return f'space = ["x"]\nparameters = ["a", "b"]\n{top}\n[equations]\nu = "{rate}"\n{tables}\n'


def whole(equation, space='["x"]'):
    return f'space = {space}\nfields = ["u"]\nequations = ["{equation}"]\n'


def layer(section="", rate="u_xx + u_zz", top="", ends='left = "u_z"\nright = "u_z"'):
    keys = f'[cross_section]\nvariable = "z"\ninterval = [0, 1]\n{ends}\n{section}'
    return pde(rate, top, keys)


def then(text):
    """The edit that adds some lines at the end."""
    return ("$", text)


def above(text):
    """The edit that adds some lines at the start."""
    return ("^", text)


def table_to_list(key, equation):
    return (f"[equations]\n{key}", f'fields = ["u"]\nequations = ["{equation}"]\n#')


HEAT = pde("a*u_xx")
PLANE = pde("@").replace('["x"]', '["x", "y"]')
FLUX = 'functions = ["f(u)"]'
GRADIENT = then('[derive]\nclosure = "gradient"')
MANIFOLD = then('[derive]\nclosure = "manifold"')
NO_A = ('"a", ', "")
CONJUGATE = then('B = "B_xx - u*B^2"')
PERIODIC = '[cross_section]\nvariable = "z"\nperiodic = true\n'
RELAXED = pde("-v_x", tables='v = "u - v"\n')
DEPTH = layer('uniform = ["h"]').replace("\n[cross", '\nh = "(u_x)_x"\n[cross')

REFUSALS = [
    # The file.
    ("delete the lines that start with ```", f"```toml\n{HEAT}```", ("```toml", ""), ("```", "")),
    ("with a point", HEAT + "[values]\na = 2,5", ("2,5", "2.5")),
    ("this key is given twice", HEAT + 'u = "0"', ('u = "0"', "")),
    ("put this key in double quotes", HEAT.replace("u =", "du/dt ="), ("du/dt", '"du/dt"')),
    ("a key is one name", HEAT.replace("u =", "2*u_t ="), table_to_list("2*u_t", "2*u_t = u_xx")),
    ("line 2 lacks a comma", HEAT.replace('"a", ', '"a" '), ('"a" ', '"a", ')),
    ("line 2 lacks a comma", HEAT.replace('"a", ', '"a"\n '), ('"a"\n', '"a",\n')),
    ("line 2 lacks a comma", HEAT.replace('"a", ', '"a" # rate\n'), ('"a" ', '"a", ')),
    ("lacks a comma", layer().replace("[0, 1]", "[0 1]"), ("[0 1]", "[0, 1]")),
    ("lacks a comma", HEAT + '[slow]\nA = { rate = 0 field = "u" }', ("0 field", "0, field")),
    ("line 2 opens a bracket", HEAT.replace('"b"]', '"b"'), ('"b"', '"b"]')),
    (
        "line 5 lacks its closing quote",
        HEAT.replace('xx"', "xx") + '[slow]\nu = "u"',
        ("xx", 'xx"'),
    ),
    ("line 5 has a line break inside quotes; join", pde("a*u_xx\n + b*u_x"), ("\n +", " +")),
    ('between """', pde("a*u_xx\n + b*u_x"), ('"a*', '"""a*'), ('*u_x"', '*u_x"""')),
    ("a line break inside quotes", whole("u_t\n  = u_xx"), ("\n  =", " =")),
    ("put each name in double quotes", HEAT.replace('["x"]', "[x]"), ("[x]", '["x"]')),
    ("put an expression in double quotes", HEAT + "[slow]\nu = u", ("u = u", 'u = "u"')),
    # The keys.
    ("did you mean parameters", HEAT.replace("parameters", "params"), ("params", "parameters")),
    ("add [equations]", 'space = ["x"]\n', then('[equations]\nu = "u_xx"')),
    ("needs its unknowns", whole("u_t = 0").replace("fields", "#"), above('fields = ["u"]')),
    ("no place for a constraint", HEAT.replace("u =", "0 ="), table_to_list("0", "u_t = u_xx")),
    ("only a plain first", HEAT.replace("u =", "u_tt ="), table_to_list("u_tt", "u_tt = -u_t")),
    ("as u or u_t", HEAT.replace("u =", '"u\'" ='), ('"u\'"', "u_t")),
    ("for anything else", HEAT.replace("u =", '"u(t+1)" ='), table_to_list('"u(', "u(t+1) = u")),
    ("write it as u_t", HEAT.replace("u =", "udot =").replace("u_xx", "u^2"), ("udot", "u_t")),
    ("each field needs one name", HEAT + 'u_t = "-u"', ('u_t = "-u"', 'v = "-v"')),
    ("use a letter, then", pde("u_xx").replace('"a"', '"2a"'), ("2a", "a2")),
    ("names without a backslash", pde("u_xx").replace('"a"', r'"\nu"'), ("\\", "")),
    ("give each name its own quotes", HEAT.replace('"a", "b"', '"a, b"'), ("a, b", 'a", "b')),
    (
        "sample numbers go in [values]",
        HEAT.replace('["a", "b"]', "{ a = 1 }"),
        ("{ a = 1 }", '["a"]'),
        then("[values]\na = 1"),
    ),
    ("must be a table", pde("u_xx", 'slow = "u"'), ('slow = "u"', ""), then('[slow]\nu = "u"')),
    ("its arguments, as in", pde("f*u_x", 'functions = ["f"]'), ('"f"', '"f(u)"'), GRADIENT),
    (
        "formula goes in [values]",
        pde("f*u_x", 'functions = ["f(u) = u"]'),
        (" = u", ""),
        GRADIENT,
        then('[values]\nf = "u"'),
    ),
    (
        "functions must be a list",
        pde("f*u_x", 'functions = { "f(u)" = "u" }'),
        ('{ "f(u)" = "u" }', '["f(u)"]'),
        GRADIENT,
    ),
    ("needs its eigenvalue", HEAT + '[slow]\nA = { field = "u" }', ("{", "{ rate = 0,")),
    ("needs its variable", layer().replace('variable = "z"', "#"), ("#", 'variable = "z"')),
    ("or interval = [start, end]", layer().replace("[0, 1]", "[1]"), ("[1]", "[0, 1]")),
    (
        "needs periodic = true",
        pde("u_zz", tables='[cross_section]\nvariable = "z"'),
        then("periodic = true"),
    ),
    (
        "must be a list, not a table",
        layer().replace("[0, 1]", "{ 0 = 1, 2 = 3 }"),
        ("{ 0 = 1, 2 = 3 }", "[0, 1]"),
    ),
    ("did you mean beta", HEAT.replace('"b"', '"beta"') + "[values]\nbetta = 1", ("betta", "beta")),
    (
        "fields is inside [slow]; move it above",
        '[slow]\nu = "u"\n' + whole("u_t = 0").partition("\n")[2],
        ('[slow]\nu = "u"', ""),
        then('[slow]\nu = "u"'),
    ),
    (
        "closure is inside [slow]; move it under [derive]",
        HEAT + '[slow]\nu = "u"\nclosure = "manifold"',
        ("closure", "[derive]\nclosure"),
    ),
    (
        "order is outside any [table]",
        pde("u_xx", "order = 4"),
        ("order = 4", "[derive]\norder = 4"),
    ),
    ("weight is inside [values]", layer('[values]\nweight = "1"'), ("[values]", "")),
    # Names.
    ("reads as a run of others; rename it", HEAT.replace('["x"]', '["x", "xx"]'), ('"xx"', '"y"')),
    ("also a derivative of u; rename it", HEAT.replace('"b"', '"u_x"'), ('"u_x"', '"c"')),
    (
        "cannot also be time; rename it",
        'parameters = ["t"]\n' + whole("u_t = u_xx"),
        ('"t"', '"T"'),
    ),
    ("declare them", whole("u_t = u_xx", "[]"), ("[]", '["x"]')),
    ("needs large directions", whole("u_t = lap(u)", "[]"), ("[]", '["x"]')),
    ("use diff(...)", whole("u_t = u_abc", '["a", "bc", "ab", "c"]'), ("u_abc", "diff(u, ab, c)")),
    ("add it to `parameters`", pde("k*u_xx"), ('"b"', '"b", "k"')),
    ("did you mean gamma", pde("gama*u_xx").replace('"b"', '"gamma"'), ("gama", "gamma")),
    ("did you mean u_xx", pde("uxx"), ("uxx", "u_xx")),
    ("product with * and brackets", pde("a^ab^2*u_xx"), ("ab^2", "(a*b^2)")),
    ("give it an equation", pde("v_x"), then('v = "u_x - v"')),
    ("for the exponential", pde("e^2*u_xx"), ("e^2", "exp(2)")),
    (
        "give K its formula with --set",
        pde("x*u_xx"),
        ("x*", "K*"),
        above('functions = ["K(x)"]'),
        GRADIENT,
    ),
    ("write exp(...)", pde("exp*u_xx"), ("exp", "exp(a)")),
    ("write expressions in the fields", pde("U*u_x", tables='[slow]\nU = "u"'), ("U*", "u*")),
    (
        "declare it in `functions` instead",
        pde("a_x*u_x"),
        NO_A,
        above('functions = ["a(x)"]'),
        MANIFOLD,
    ),
    (
        "take it out of `parameters`",
        pde("a(x)*u_xx"),
        NO_A,
        above('functions = ["a(x)"]'),
        MANIFOLD,
    ),
    ('declare functions = ["g(u)"]', pde("g(u)*u_x"), above('functions = ["g(u)"]')),
    (
        '["F(t)"], which needs the manifold',
        pde("F(t)*u_x"),
        above('functions = ["F(t)"]'),
        MANIFOLD,
    ),
    # Expressions.
    ("write ν without a backslash", pde(r"\nu*u_xx").replace('"b"', '"ν"'), (r"\nu", "ν")),
    ("write ra without", pde(r"\ra*u_xx").replace('"b"', '"ra"'), ("\\", "")),
    ("or put a space before a", pde(r"\ra*u_xx").replace('"b"', '"ra"'), (r"\r", r"\r ")),
    ("write names without a backslash", pde(r"\c*u_xx").replace('"b"', '"k"'), (r"\c", "k")),
    ("not a comma: 0.5", pde("0,5*u_xx"), ("0,5", "0.5")),
    ("did you mean 2*u", pde("2u_xx"), ("2u", "2*u")),
    ("write /2*a or /(2*a)", pde("u_xx/2a"), ("2a", "(2*a)")),
    ("write h_x^2 or", pde("u^2_x"), ("u^2_x", "(u^2)_x")),
    ("write ∇²(u^2) or", pde("∇²u^2"), ("u^2", "(u^2)")),
    ("write out others", PLANE.replace("@", "∇^0 u"), ("∇^0 u", "u_x")),
    ("did you mean shift", pde("Shift(u, x, 1) - u"), ("Shift", "shift")),
    ("give the conjugate of A a field", pde("u_xx - abs(u)^2*u"), ("abs(u)^2", "u*B"), CONJUGATE),
    ("write mean(...)", layer(rate="u_zz + ∫u_x"), ("∫u_x", "mean(u_x)")),
    ("write sqrt(...)", pde("√a^3*u_xx"), ("√a^3", "sqrt(a^3)")),
    ("write the Laplacian as lap(u) or", pde("∆u^2"), ("∆u^2", "lap(u^2)")),
    ("write a derivative as h_x or diff(h, x)", pde("(u^2)'"), ("(u^2)'", "diff(u^2, x)")),
    ("a direction, as in diff(expr, x)", pde("diff(u)"), ("(u)", "(u, x)")),
    ("a step, as in shift(expr, x, step)", pde("shift(u, x) - u"), (", x)", ", x, 1)")),
    ("write shift(f, direction, step)", pde("f(u + 1) - f", FLUX), ("f(u + 1)", "shift(f, x, 1)")),
    ("mean needs a [cross_section]", pde("mean(u) - u + u_zz"), then(PERIODIC)),
    (
        "give each equation its own quotes",
        layer(ends='left = ["u_z = 0, u_z = 0"]\nright = "u_z"'),
        (", u_z = 0", ""),
    ),
    (
        "with commas between them",
        whole("u_t = v_x, v_t = -v").replace('"u"', '"u", "v"'),
        (", v_t", '", "v_t'),
    ),
    ("give u a value in [equilibrium] too", RELAXED + '[equilibrium]\nv = "u"', then("u = 1")),
    (
        "or use the gradient closure",
        RELAXED + '[equilibrium]\nv = "u"',
        ('v = "u"', 'v = "u"\n[derive]\nclosure = "gradient"'),
    ),
    ("take a mean(...)", DEPTH, ("(u_x)_x", "mean(u)_xx")),
    (
        "or put the equation in left or right",
        DEPTH,
        ('h = "(u_x)_x"', ""),
        above('fields = ["u", "h"]'),
        ('right = "u_z"', 'right = ["u_z", "h_t = u_xx"]'),
        MANIFOLD,
    ),
    (
        "whole equations with shifts only",
        pde("u(t + 1) - u"),
        table_to_list("u", "u(t + 1) = u(x - 1)"),
    ),
    # Other notations.
    ("did you mean lap(u)", pde("laplace(u)"), ("laplace", "lap")),
    (
        "as in u_xx + u_zz; lap leaves out z",
        layer(rate="laplace(u)"),
        ("laplace(u)", "u_xx + u_zz"),
    ),
    ("in components", PLANE.replace("@", "div(u)"), ("div(u)", "u_x + u_y")),
    ("write the Laplacian as lap(u), and", pde("nabla^2*u"), ("nabla^2*u", "lap(u)")),
    ("write a derivative as diff(..., x)", pde("d/dx*u^2"), ("d/dx*u^2", "diff(u^2, x)")),
    ("write a derivative as diff(..., x)", pde("∂_x u^2"), ("∂_x u^2", "diff(u^2, x)")),
    ("write u_xx or u_tt", pde("u''"), ("u''", "u_xx")),
    ("write the Laplacian as lap(u)", pde("del2(u)"), ("del2", "lap")),
    ("write a derivative as h_x", pde(r"\partial(u)"), (r"\partial(u)", "u_x")),
    ("as in u(x - 1)", pde("u(-1 + x) - u"), ("-1 + x", "x - 1")),
    ("take it out of", pde("a(x + 1)*u_xx"), NO_A, above('functions = ["a(x)"]'), MANIFOLD),
    ("leave out np.", pde("np.a*u_xx"), ("np.", "")),
    ("leave out the semicolon", pde("u_xx;"), (";", "")),
    (r"leave out \left", pde(r"\left(u_xx\right)"), (r"\left", ""), (r"\right", "")),
    (r"leave out \,", pde(r"a*\,u_xx"), (r"\,", "")),
    ("leave out the point", layer().replace('left = "u_z"', 'left = "u_z(0) = 0"'), ("(0)", "")),
    (
        "put this condition in right",
        layer(ends='left = ["u_z", "u_z(1)"]'),
        (', "u_z(1)"]', ']\nright = "u_z"'),
    ),
    (
        "goes in left or right",
        layer(rate="u_zz + u_z(0)", ends='right = "u_z"'),
        (" + u_z(0)", ""),
        then('left = "u_z = 0"'),
    ),
    (
        "list it in `space`",
        whole("u_t = u[j+1] - u[j]", "[]"),
        ("[]", '["j"]'),
        ("u[j+1] - u[j]", "u(j + 1) - u"),
    ),
    ("u(x + 1) for that at its neighbour", pde("u_j+1 - u_j"), ("u_j+1 - u_j", "u(x + 1) - u")),
]

FLOW = 'space = ["x"]\n[equations]\nu_t = "-q_x"\nq = "-u_x"\n'
WARNINGS = [
    ("move it to [let]", FLOW, ("q =", "[let]\nq =")),
    ("otherwise write q_t", FLOW, ("q =", "q_t =")),
    (
        "list whole equations",
        'space = ["x"]\n[equations]\nu = "-q_x"\nq_x = "u"',
        (
            '[equations]\nu = "-q_x"\nq_x = "u"',
            'fields = ["u", "q"]\nequations = ["u_t = -q_x", "q + q_x = u"]',
        ),
    ),
    (
        "write u(j + 1)",
        whole("u_t = u_j+1 - u_j-1", '["j"]'),
        ("u_j+1 - u_j-1", "u(j + 1) - u(j - 1)"),
    ),
]


def load(tmp_path, text, edits=()):
    for old, new in edits:
        if old in ("^", "$"):
            text = f"{new}\n{text}" if old == "^" else f"{text}\n{new}"
        else:
            assert old in text
            text = text.replace(old, new, 1)
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    return System.load(tmp_path / "m.toml")


@pytest.mark.parametrize("row", REFUSALS, ids=lambda row: row[0])
def test_the_advice_of_a_refusal(tmp_path, row):
    advice, text, *edits = row
    with pytest.raises(SlowPDEError, match=re.escape(advice)):
        derive(load(tmp_path, text))
    assert derive(load(tmp_path, text, edits)).equations


@pytest.mark.parametrize("row", WARNINGS, ids=lambda row: row[0])
def test_the_advice_of_a_warning(tmp_path, row):
    advice, text, *edits = row
    with pytest.warns(AssumptionWarning, match=re.escape(advice)):
        load(tmp_path, text)
    assert derive(load(tmp_path, text, edits)).equations


x, t, a, pi = sympy.symbols("x t a pi")
u = sympy.Function("u")(x, t)
BRACED, PLAIN = sympy.Symbol("k_{1}"), sympy.Symbol("k_1")
HEATED = {"u": "a*u_xx"}
IN_PYTHON = [
    ("did you mean film", lambda name: System.load(name), "flim", "film"),
    ("SymPy's pi; rename it", lambda k: System({u: k * sympy.pi * u.diff(x)}), pi, a),
    ("use one of them", lambda k: System({u: k * u.diff(x) + PLAIN * u**2}), BRACED, PLAIN),
    (
        "add it to `parameters`",
        lambda names: System({u: pi * u.diff(x)}, parameters=names),
        "a",
        "pi",
    ),
    ("a list of rows", lambda L: System.from_matrices([L]), {0: [0]}, [[0]]),
    ("one expression for each of u1", lambda f: System.from_matrices([[[0]]], f), "u1^2", ["u1^2"]),
    (
        "expected NAME=VALUE",
        lambda word: System(HEATED, space="x", parameters="a").substitute(
            assignments("--set", [word], "NAME=VALUE")
        ),
        "a",
        "a=1",
    ),
]


@pytest.mark.parametrize(("advice", "make", "wrong", "right"), IN_PYTHON)
def test_the_advice_in_python(advice, make, wrong, right):
    with pytest.raises(SlowPDEError, match=re.escape(advice)):
        make(wrong)
    assert derive(make(right)).equations


def test_the_advice_on_encodings(tmp_path):
    path, text = tmp_path / "m.toml", pde("é*φ*u_xx").replace('"a", "b"', '"é", "φ"')
    path.write_bytes(text.encode().replace("é".encode(), b"\xe9", 1))
    with pytest.raises(SlowPDEError, match=r"line 2 .* type it again"):
        System.load(path)
    path.write_bytes(text.replace("φ", "b").encode("cp1252"))
    with pytest.warns(AssumptionWarning, match="save it as UTF-8"):
        System.load(path)
    assert str(derive(load(tmp_path, text)).coefficient("u", "u_xx")) == "é*φ"


def test_the_advice_to_list_the_examples(capsys):
    with pytest.raises(SlowPDEError, match="`slowpde examples` lists them"):
        System.load("zzz")
    assert main(["examples"]) == 0
    assert derive(System.load(capsys.readouterr().out.split()[0])).equations


def test_the_advice_to_set_a_formula(tmp_path):
    system = load(tmp_path, pde("K*u_xx", 'functions = ["K(x)"]'), [GRADIENT])
    assert str(derive(system.substitute(K="x")).coefficient("u", "u_xx")) == "x"


def test_the_advice_to_give_an_initial_condition_to_solve():
    with pytest.raises(SlowPDEError, match="an initial one is given to solve"):
        System(["u_t = 0", "u(0) = 2"], fields="u")
    assert derive(System(["u_t = 0"], fields="u")).solve({"u": 2}, 1)["u"][-1] == 2
