"""Each refusal of a problem or of a section names its cause, and its advice leads to a result."""

import re
from typing import NamedTuple

import pytest

from reduction import System, derive
from reduction.errors import SlowPDEError

pytestmark = pytest.mark.filterwarnings("ignore::reduction.AssumptionWarning")


class Advice(NamedTuple):
    """A model is refused with these `words`, and is derived once the keys are `changed`."""

    words: str
    model: dict
    changed: dict


def model(equations, **keys):
    return {"equations": equations, "space": "x", "parameters": "a e n w", **keys}


def layer(left=("u_z = 0",), right=("u_z = 0",), **keys):
    return {"variable": "z", "interval": [0, 1], "left": list(left), "right": list(right), **keys}


def rate(value, field="u", **keys):
    return {"A": {"rate": value, "field": field, **keys}}


def closure(name, **keys):
    return {"derive": {"closure": name, **keys}}


GRADIENT, MANIFOLD, NORMAL = map(closure, ("gradient", "manifold", "normal"))
SMALL = {"small": {"e": 1}}
PHASE = {"variable": "y", "periodic": True}
LINE = {"variable": "v", "interval": ["-inf", "inf"]}
SHEAR = {"u": "u_zz - z*u_x"}
MEAN = {"U": "mean(u)"}

FILM = ["0 = a + u_xx + u_zz", "h_t + (h*mean(u))_x = 0"]
SURFACE = layer(["u = 0"], interval=[0, "h"], uniform=["h"])
ON_FILM = {"fields": "u h", "cross_section": SURFACE, "slow": {"h": "h"}}
FOLDED = ["0 = a + u_zz/h^2", "h_t + (h*mean(u))_x = 0"]
PIPE = {"u": "u_zz + u_z/z - z^2*u_x"}

OSCILLATORS = {
    "r": "r - r^3 + e*(s*cos(q - p) - r)",
    "s": "s - s^3 + e*(r*cos(p - q) - s)",
    "p": "w + a*(1 - r^2) + e*s/r*sin(q - p)",
    "q": "w + a*(1 - s^2) + e*r/s*sin(p - q)",
}
IN_FRAME = {name: text.removeprefix("w + ") for name, text in OSCILLATORS.items()}
PHASES = {"equilibrium": {"r": 1, "s": 1}, "slow": {"p": "p", "q": "q"}, **SMALL, **GRADIENT}

CUBIC = model({"u": "-v_x", "v": "u - v - v^3"}, slow={"U": "u"}, **GRADIENT)
ROOT = model({"u": "-v_x", "v": "u - v^2"}, slow={"U": "u"}, **GRADIENT)
BRANCHES = model({"u": "-v_x", "v": "v*(u - v)"}, slow={"U": "u"}, **GRADIENT)
TWO_FREE = model({"u": "-v_x", "v": "-u_x"}, slow={"U": "u"}, **GRADIENT)
RESONANT = model({"u": "-u", "v": "-2*v + u^2"}, slow={"U": "u"}, **MANIFOLD)
WAVES = {"u": "u_y + u_xx"}

ADVICE = {
    "t itself": Advice(
        'declare functions = ["F(t)"] and use the manifold or the gradient closure',
        model({"u": "t*u_xx"}),
        {"equations": {"u": "F*u_xx"}, "functions": ["F(t)"], **MANIFOLD},
    ),
    "a phase itself": Advice(
        "can appear only in cos(k*y)",
        model({"u": "u_yy + y*u_x"}, cross_section=PHASE),
        {"equations": {"u": "u_yy + cos(y)*u_x"}},
    ),
    "no series at the equilibrium": Advice(
        "sqrt has no Taylor series where its argument is zero, as it is at the equilibrium; set",
        model({"u": "sqrt(u)*u_xx"}),
        {"equilibrium": {"u": 1}},
    ),
    "no series in the trial state": Advice(
        "this power has no Taylor series where its base is zero, as it is in a state that is "
        "uniform across the section; if the steady state makes it a nonzero constant, give that",
        model(
            ["0 = (u_z^n)_z + h_x", FILM[1]],
            **ON_FILM | {"cross_section": SURFACE | {"right": ["u_z = a"]}},
            **GRADIENT,
        ),
        {"equilibrium": {"u": "a*z"}},
    ),
    "a root inside a root": Advice(
        "rescale a direction or a field so that only its square appears",
        model({"u": "-sqrt(1 + sqrt(a))*v_x", "v": "-v - sqrt(1 + sqrt(a))*u_x"}),
        {"equations": {"u": "-v_x", "v": "-v - (1 + sqrt(a))*u_x"}},
    ),
    "not steady": Advice(
        "give a steady state in [equilibrium]",
        model({"u": "-v_x", "v": "a - v - u_x"}),
        {"equilibrium": {"v": "a"}},
    ),
    "forcing": Advice(
        "a periodic forcing needs a [small] factor, and the normal closure",
        model({"u": "u_xx + e*cos(w*t)"}),
        SMALL | NORMAL,
    ),
    "forcing of a family": Advice(
        "periodic forcing needs the normal closure, and a [small] factor",
        model({"u": "u_xx + e*cos(w*t)"}, **GRADIENT),
        SMALL | NORMAL,
    ),
    "a periodic coefficient": Advice(
        "periodic in t needs a [small] factor",
        model({"u": "u_xx + e*cos(w*t)*u"}),
        SMALL | NORMAL,
    ),
    "an amplitude that is no mean": Advice(
        "an amplitude is a mean, such as mean(c)",
        model(SHEAR, cross_section=layer(), slow={"U": "u"}),
        {"slow": MEAN},
    ),
    "an amplitude that is not uniform": Advice(
        "or a field that is listed in `uniform`",
        model(FOLDED, **ON_FILM | {"cross_section": layer(["u = 0"])}, **GRADIENT),
        {"cross_section": layer(["u = 0"], uniform=["h"])},
    ),
    "a rate in the gradient closure": Advice(
        "needs each amplitude as a combination of the fields",
        model({"u": "u_xx"}, slow=rate(0), **GRADIENT),
        {"slow": {"A": "u"}},
    ),
    "an irrational family, given": Advice(
        "give them in [equilibrium]", ROOT, {"equilibrium": {"v": "sqrt(u)"}}
    ),
    "an irrational family, renamed": Advice(
        "or choose other amplitudes", CUBIC, {"slow": {"V": "v"}}
    ),
    "branches, chosen": Advice(
        "give the one you mean in [equilibrium]", BRANCHES, {"equilibrium": {"v": "U"}}
    ),
    "branches, by their amplitudes": Advice(
        "or name the amplitudes in [slow]",
        model({"u": "u_xx - u*v", "v": "v_xx - u*v"}, **GRADIENT),
        {"slow": {"U": "u"}},
    ),
    "a free field, as an amplitude": Advice(
        "add an amplitude for it to [slow]", TWO_FREE, {"slow": {"U": "u", "V": "v"}}
    ),
    "a free field, fixed": Advice(
        "an equation or a boundary condition that fixes it",
        TWO_FREE,
        {"equations": {"u": "-v_x", "v": "-v - u_x"}},
    ),
    "isolated states": Advice(
        "isolated, so there is no family to expand about; if a term is weak",
        model({"u": "u_xx - e*u"}, **GRADIENT),
        SMALL,
    ),
    "an unbalanced term": Advice(
        "unbalanced; if a term is weak, give it a parameter and list that in [small]",
        model({"u": "u_xx - e*u"}, slow={"U": "u"}, **GRADIENT),
        SMALL,
    ),
    "a drift, in a turning frame": Advice(
        "makes the field p drift at the rate w; if it is a phase",
        model(OSCILLATORS, **PHASES),
        {"equations": IN_FRAME},
    ),
    "a drift that is weak": Advice(
        "list that in [small]", model(OSCILLATORS, **PHASES), {"small": {"e": 1, "w": 1}}
    ),
    "several free modes": Advice(
        "has several free modes; name the amplitudes in [slow]",
        model(
            {"u": "-u_zzzz + u_xx"},
            cross_section=layer(["u_zz = 1", "u_zzz = 0"], ["u_zz = 1", "u_zzz = 0"]),
            **GRADIENT,
        ),
        {"slow": {"U": "mean(u)", "V": "mean(z*u)"}},
    ),
    "a harmonic with no phase": Advice(
        "give no harmonic", model({"u": "u_xx"}, slow=rate(0, harmonic=1)), {"slow": rate(0)}
    ),
    "a phase with no harmonic": Advice(
        "give harmonic = 1",
        model(WAVES, cross_section=PHASE, slow=rate("I"), **NORMAL),
        {"slow": rate("I", harmonic=1)},
    ),
    "endless centre modes": Advice(
        "centre modes in ever higher harmonics, so no finite set is slow; choose them",
        model({"u": "w*u_y + u_xx"}, cross_section=PHASE),
        {"slow": rate("I*w", harmonic=1), **NORMAL},
    ),
    "endless envelopes": Advice(
        "centre modes in ever higher harmonics; choose one",
        model({"u": "w*u_y + u_xx"}, cross_section=PHASE, **NORMAL),
        {"slow": rate("I*w", harmonic=1)},
    ),
    "resonance, with the mode": Advice(
        "add the mode to [slow]", RESONANT, {"slow": {"U": "u", "V": "v"}}
    ),
    "resonance, at a lower degree": Advice(
        "or lower the order or degree", RESONANT, closure("manifold", degree=1)
    ),
    "a periodic L_0": Advice(
        "multiply the varying term by a [small] parameter",
        model({"u": "u_yy + u_xx + e*cos(y)*u"}, cross_section=PHASE),
        SMALL,
    ),
    "an end that varies": Advice(
        "list a field that is one in `uniform`",
        model(FILM, fields="u h", cross_section=layer(["u = 0"], interval=[0, "h"]), **GRADIENT),
        {"cross_section": SURFACE},
    ),
    "no depth": Advice(
        "give its end a value in [equilibrium]",
        model(["0 = h_x + u_zz", FILM[1]], **ON_FILM),
        {"equilibrium": {"h": 1}, **MANIFOLD},
    ),
    "no depth, in totals": Advice(
        "has no length; use the gradient closure",
        model(["0 = h_x + u_zz", FILM[1]], **ON_FILM),
        GRADIENT,
    ),
    "a pipe": Advice(
        'on the axis of a pipe, use weight = "z"',
        model({"u": PIPE["u"] + " + mean(1/z)*u_x"}, cross_section=layer([]), slow=MEAN),
        {"cross_section": layer([], weight="z")},
    ),
    "the weight of a pipe": Advice(
        "check the weight and the boundary conditions",
        model(PIPE, cross_section=layer([], weight="z^2"), slow=MEAN),
        {"cross_section": layer([], weight="z")},
    ),
    "the weight of a line": Advice(
        "check the weight",
        model(
            {"u": "u_vv - v*u_v - v*u_x"}, cross_section=LINE | {"weight": "exp(-v^2)"}, slow=MEAN
        ),
        {"cross_section": LINE | {"weight": "exp(-v^2/2)"}},
    ),
    "a field with no condition": Advice(
        "is a boundary condition missing?",
        model(
            ["u_t = u_zz - p_x", "p_z = u_x"],
            fields="u p",
            cross_section=layer(["u_z = 0", "u_zzz = 0"]),
            slow=MEAN,
            **MANIFOLD,
        ),
        {"cross_section": layer(["u_z = 0", "p = 0"])},
    ),
    "lap in a film": Advice(
        "The Laplacian in equation 1 leaves out z; to take it across the section too, add",
        model(["u_t = a + lap(u)", FILM[1]], **ON_FILM, **GRADIENT),
        {"equations": ["u_t = a + lap(u) + diff(u, z, 2)", FILM[1]]},
    ),
    "too few conditions": Advice(
        "need 2 boundary condition(s) in left and right, but have 1",
        model(SHEAR, cross_section=layer([]), slow=MEAN),
        {"cross_section": layer()},
    ),
    "a weight that is not Gaussian": Advice(
        'needs a Gaussian weight, such as "exp(-v^2/2)"',
        model({"u": "mean(u) - u - v*u_x"}, cross_section=LINE),
        {"cross_section": LINE | {"weight": "exp(-v^2/2)"}},
    ),
    "incompressibility": Advice(
        "incompressibility needs a derivative across a [cross_section]",
        model(["u_t = -u - p_x", "u_x = 0"], fields="u p"),
        {
            "equations": ["u_t = u_zz - p_x", "p_z = 0", "u_x + v_z = 0"],
            "fields": "u v p",
            "cross_section": layer(["u = 0", "v = 0"], ["u = 0", "v = p_t"]),
        },
    ),
    "a loss through the wall": Advice(
        "is weak, give it a [small] parameter and use the manifold closure",
        model(SHEAR, cross_section=layer(right=["u_z = -e*u"]), slow=MEAN),
        SMALL | MANIFOLD,
    ),
    "a reaction": Advice(
        "a weak term can be made [small]",
        model(
            {"u": "u_zz - z*u_x", "v": "v_zz - e*v + u_x"},
            cross_section=layer(["u_z = 0", "v = 0"], ["u_z = 0", "v = 0"]),
            slow=MEAN,
        ),
        SMALL,
    ),
}


def refusal(keys):
    with pytest.raises(SlowPDEError) as caught:
        derive(System(**keys))
    return str(caught.value)


@pytest.mark.parametrize("name", ADVICE)
def test_following_advice_gives_a_result(name):
    words, keys, changed = ADVICE[name]
    assert words in refusal(keys)
    result = derive(System(**keys | changed))
    assert result.derived.has_remainder or result.residual().vanishes


LIMITER = "u + (u - u(x - 1))*(u(x + 1) - u)/(u(x + 1) - u(x - 1))"


@pytest.mark.parametrize("chosen", [MANIFOLD, GRADIENT])
@pytest.mark.parametrize(
    ("term", "words"),
    [
        (f"shift({LIMITER}, x, -1) - u", "this quotient has no Taylor series where its divisor"),
        ("(u_x^n)_x", "this power has no Taylor series where its base"),
        ("sqrt(u_x^2)", "sqrt has no Taylor series where its argument"),
        ("log(e)*u_xx", "as it is when the [small] parameters are"),
    ],
)
def test_no_base_state_is_advised_where_none_would_serve(term, words, chosen):
    message = refusal(model({"u": term}, **SMALL, **chosen))
    assert words in message
    assert "[equilibrium]" not in message


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        ("(exp(u)*u_z)_z + a", "a function of an expression in u that varies across the section"),
        ("(u_z/(1 + u))_z + a", "dividing by an expression in u that varies across the section"),
        ("u_zz + f + a", "a function of an expression in u that varies across the section"),
        ("u_zz + log(-1 - u^2)", "here it is -(u^2 + 1)"),
        ("u_zz + sqrt(u + I)", "the complex u + I"),
        ("u_zz + mean(u)^2 - 2", "the steady states solve"),
    ],
)
def test_a_message_holds_only_the_users_names(equation, words):
    keys = model([f"u_t = {equation}", FILM[1]], functions=["f(u)"], **ON_FILM, **GRADIENT)
    message = refusal(keys)
    assert words in message
    assert not re.search(r"#|\*\*|u_\d", message)
