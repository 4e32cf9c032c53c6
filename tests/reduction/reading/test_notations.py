"""A notation of another system is refused with our spelling, which means the same."""

import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reduction import AssumptionWarning, ModelError, SlowPDEError, System, derive
from reduction.reading.keys import define
from reduction.reading.names import Scope
from reduction.reading.notations.explain import explanation
from reduction.reading.source import example_names, example_text

LINE = {"space": "x", "parameters": "a D ν", "functions": ["f(u)"]}
PLANE = {"space": "x y", "parameters": "a"}
LATTICE = {"space": "j", "parameters": "a"}


def suggested(make, typed):
    with pytest.raises(ModelError) as caught:
        make(typed)
    return re.search(r"try: (.*)", str(caught.value))[1]


ON_A_LINE = {
    "u_xx": [
        *("laplace(u)", "Laplacian[u, {x}]", "nabla^2 u", "nabla^2(u)", "nabla2(u)", "∆u", "Δ u"),
        *(r"\nabla^2 u", "\nabla^2 u", r"\Delta u", "div(grad(u))", "∇·(∇u)", "lap(u, x)"),
        *("D[u, {x, 2}]", "D[u[x, t], x, x]", "diff(u(x, t), x$2)", "Derivative(u, (x, 2))"),
        *("u.diff(x, 2)", "sp.diff(u, x, x)", "dx(dx(u))", "d2_dx2(u)", "d2udx2", "∂²u/∂x²"),
        *(r"\partial_x^2 u", r"\partial_{xx} u", r"\partial^2_x u", "∂_x ∂_x u", "∂ₓₓu"),
        *(r"\frac{\partial^2 u}{\partial x^2}", r"\frac{d^{2}u}{dx^{2}}", "partial_xx u"),
        *("u_xx;", "$u_{xx}$"),
    ],
    "u_x": ["nabla(u)", "grad(u)", "∇u", "dudx", "du_dx", "ddx(u)", "Dx(u)", "∂x u", "u'(x)"],
    "2*u*u_x": ["d/dx(u^2)", "d(u^2)/dx", r"\frac{\partial}{\partial x}\left(u^2\right)"],
    "f_u*u_x": ["df/du*u_x", "f'(u)*u_x", "f'[u] u_x", "dfdu*u_x", "fprime*u_x", "D[f[u], u]*u_x"],
    "exp(u)*u_x": ["Exp[u]*u_x", "E^u*u_x", "e^{u} u_x", "np.exp(u)*u_x", r"\exp(u)\,u_x"],
    "u_x/exp(u)": ["E^-u*u_x", "np.e**(-u)*u_x"],
    "log(a)*u_x/log(10)": ["log10(a)*u_x", "Log[10, a]*u_x", "log(a, 10)*u_x"],
    "u_x*log(10)/log(a)": ["u_x/log10(a)"],
    "u*u*u_x": ["u.^2.*u_x", "pow(u, 2)*u_x", "np.square(u)*u_x", r"u\cdot u \times \partial_x u"],
    "sin(a)^2*u_x": [r"\sin^2 a\, u_x", "sin^2(a)*u_x", "Sin[a]^2 u_x"],
    "sqrt(a)*u_x": [r"\sqrt{a} u_x", "√a*u_x", "Sqrt[a] u_x", r"\sqrt[2]{a}u_x"],
    "pi*u_x/(1 + a)": [r"\frac{\pi}{1 + a} u_x", "Pi*u_x/(1 + a)", "np.pi*u_x/(1 + a)"],
    "u_x/2/I": ["u_x/2j", "u_x/(2*1i)"],
    "ν*u_xx - u*u_x": [r"\nu\partial_x^2 u - u\partial_x u", "D[ν*u_x - u^2/2, x]"],
    "u_x/cosh(a)": ["sech(a)*u_x"],
    "u(x + 1) - 2*u + u(x - 1)": ["u_{j+1} - 2*u_j + u_{j-1}", "u[i+1] - 2*u[i] + u[i-1]"],
}
CASES = [(LINE, typed, meant) for meant, listed in ON_A_LINE.items() for typed in listed]
CASES += [
    (PLANE, "laplace(u)", "u_xx + u_yy"),
    (PLANE, "div(grad(u))", "u_xx + u_yy"),
    (PLANE, "gradient_squared(u)", "u_x^2 + u_y^2"),
    (PLANE, "d2u/dxdy", "u_xy"),
    (PLANE, "u_{i+1,j} - u_{i,j-1}", "u(x + 1) - u(y - 1)"),
    (LATTICE, "u_{j+1} - 2*u_j + u_(j-1)", "u(j + 1) - 2*u + u(j - 1)"),
]


@pytest.mark.parametrize(("keys", "typed", "meant"), CASES)
def test_the_line_to_try_means_the_same(keys, typed, meant):
    def rate(text):
        system = System({"u": text}, slow={"u": "u"}, **keys)
        return str(derive(system, 2, "gradient").equations)

    assert rate(suggested(rate, typed)) == rate(meant)


@pytest.mark.parametrize(
    "typed",
    [
        "yddot + 3*ydot + 2*y = 0",
        "y_ddot + 3*y_dot + 2*y = 0",
        "ÿ + 3*ẏ + 2*y = 0",
        r"\ddot{y} + 3\dot y + 2 y = 0",
        "y'' + 3*y' + 2*y = 0",
        "y''[t] + 3 y'[t] + 2 y[t] == 0",
        r"\partial_t^2 y + 3\partial_t y + 2*y = 0",
        "diff(y(t), t$2) + 3*D(y) + 2*y = 0",
    ],
)
def test_derivatives_in_time(typed):
    def rate(text):
        system = System([text], fields="y", slow={"A": {"rate": -1}})
        return derive(system, closure="manifold").coefficient("A", "A")

    assert rate(suggested(rate, typed)) == -1


@pytest.mark.parametrize(
    ("end", "typed", "meant"),
    [
        ("left", "u(0) = 0", "u = 0"),
        ("left", "u(x, 0, t) = 0", "u = 0"),
        ("left", "u(z=0) = 0", "u = 0"),
        ("left", "u = 0 at z = 0", "u = 0"),
        ("left", "u|_{z=0} = 0", "u = 0"),
        ("right", "u_z(H) = 0", "u_z = 0"),
        ("right", "u'(H) + u(H) = 0", "u_z + u = 0"),
    ],
)
def test_a_condition_that_names_its_own_end(end, typed, meant):
    def system(text):
        section = {"variable": "z", "interval": [0, "H"], "left": "u_z", "right": "u_z", end: text}
        return System({"u": "u_xx + u_zz"}, space="x", parameters="H", cross_section=section)

    assert suggested(system, typed) == meant


def test_latex_in_a_file_reaches_the_parser(tmp_path):
    def system(text):
        path = tmp_path / "m.toml"
        path.write_text(f'space = "x"\nparameters = "nu"\nfields = "u"\nequations = ["{text}"]')
        return System.load(path)

    typed = r"\partial_t u = \frac{\nu}{2} \nabla^2 u"
    assert str(derive(system(suggested(system, typed))).coefficient("u", "u_xx")) == "nu/2"


@pytest.mark.parametrize(
    "typed", ["erf(u)", "ArcTan[u]", "Abs[u]", "u(0)", "grad(u)", "u'", "du/dz", "u_j+1", "nabla"]
)
def test_no_product_or_declaration_is_suggested_for_a_known_notation(typed):
    with pytest.raises(SlowPDEError) as caught:
        System({"u": typed}, **PLANE)
    assert not re.search(r"try:|`parameters`|declare ", str(caught.value))


@pytest.mark.parametrize(
    "typed", ["u_j+1 - 2*u_j + u_j-1", "u_j + 1 - 2*u_j + u_j - 1", "a*(u_j+1 - u_j-1)"]
)
def test_a_derivative_that_looks_like_an_index_gets_a_warning(typed):
    with pytest.warns(AssumptionWarning, match=re.escape("u(j + 1)")):
        System({"u": typed}, **LATTICE)


@pytest.mark.parametrize("typed", ["u_x+2*u_xx - u_x", "u*(u_x+1)^2*u_x", "u*u_x + 1 - exp(u)"])
def test_a_true_derivative_gets_none(typed):
    assert System({"u": typed}, **LINE).fields == ("u",)


@pytest.mark.parametrize("name", example_names())
def test_no_rule_matches_a_bundled_model(name):
    model = define(tomllib.loads(example_text(name)))
    equations = model.equations if isinstance(model.equations, list) else model.equations.values()
    texts = [(text, "") for text in (*equations, *model.let.values(), *model.values.values())]
    texts += [(text, end) for end in ("left", "right") for text in model.cross_section.get(end, ())]
    assert not any(explanation(text, "", Scope(model), end) for text, end in texts)


@pytest.mark.parametrize("call", ["asinh(", "Exp[", "dx("])
@pytest.mark.parametrize("depth", [40, 1500])
def test_deep_nesting_is_refused_too(call, depth):
    with pytest.raises(ModelError, match=r"unknown function|is not read"):
        System({"u": call * depth + "u" + ")" * depth}, **PLANE)


WORDS = r"u f d dx D a x t j _ _x ( ) [ ] { } , / ^ * - + 0 2 ' ∂ ∇ E \ \frac \partial diff lap log"


def test_rules_match_only_what_is_refused():
    system = System({"u": "u_xx", "d": "-d"}, **LINE | {"parameters": "a D dx"})
    parsed, scope, counts = (
        system.pipeline.problem.parsed,
        Scope(system.pipeline.definition),
        [0, 0],
    )

    @settings(max_examples=200)
    @given(st.lists(st.sampled_from([*WORDS.split(), " "]), min_size=1, max_size=7).map("".join))
    def attempt(text):
        try:
            parsed.parse(text, "here")
        except SlowPDEError as error:
            assert str(error).startswith("here")
            counts[0] += 1
        else:
            assert explanation(text, "here", scope) is None
            counts[1] += 1

    attempt()
    assert min(counts) > 3
