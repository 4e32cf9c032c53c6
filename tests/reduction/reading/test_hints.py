"""A refusal names its cause, and the spelling that it suggests works."""

import re

import pytest

from reduction import AssumptionWarning, ModelError, SlowPDEError, System, derive


def rate(text):
    return derive(System({"h": text}, space="x y", parameters="b g", slow={"h": "h"}), 4).equations


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1/2 g*h_xx", "g*h_xx/2"),
        ("2h_x", "h_x + h_x"),
        ("h^2 b", "b*h*h"),
        ("h² b", "b*h*h"),
        ("b(h + h_x)", "b*h + b*h_x"),
        ("h(1 + h)", "h + h^2"),
        ("(1 + h)(h_x)", "h_x + h*h_x"),
        ("hx", "h_x"),
        ("bh_x", "b*h_x"),
        ("h_x/bg", "h_x/b/g"),
        ("bh^2", "b*h*h"),
        ("0,5*h_x", "h_x/2"),
        ("dh/dx", "h_x"),
        ("b*d^2h/dx^2 + h", None),
        ("d2h/dy2", "h_yy"),
        ("Δh", "h_xx + h_yy"),
        ("ln(1 + h) - h", "log(1 + h) - h"),
        ("Exp(h) - 1 - h", "exp(h) - 1 - h"),
        ("b∇²h", "b*h_xx + b*h_yy"),
    ],
)
def test_a_hint_keeps_the_meaning_and_works(typed, meant):
    with pytest.raises(ModelError) as caught:
        rate(typed)
    assert rate(re.search(r"try: (.*)", str(caught.value))[1]) == rate(meant or "b*h_xx + h")


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("lap(h)", "h_xx + h_yy"),
        ("∇²h_x", "h_xxx + h_xyy"),
        ("∇^2(h^2)", "(h^2)_xx + (h^2)_yy"),
        ("∇⁴h", "lap(lap(h))"),
        ("h(x, y, t)*h_x(x)", "h*h_x"),
        ("h(x + 1) - h", "shift(h, x, 1) - h"),
    ],
)
def test_new_spellings(typed, plain):
    assert rate(typed) == rate(plain)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("\tanh(h)", "write tanh without a backslash"),
        ("h(t - 1) - h", "a delay"),
        ("F(t)*h", 'functions = ["F(t)"]'),
        ("b(x)*h_xx", 'functions = ["b(x)"]'),
        ("x*h_x", 'functions = ["K(x)"]'),
        ("abs(h)^2*h", "give the conjugate of A a field"),
        ("|h|^2*h", "give the conjugate of A a field"),
        ("max(h, 0)", "not smooth"),
        ("sech(h) - 1", "(1/cosh(h))"),
        ("asin(h + h_x)", "the functions are"),
        ("e^h - 1", "exp(h)"),
        ("∇²h^2", "ambiguous"),
        ("d/dx(h^2)", "diff(h^2, x)"),
    ],
)
def test_a_refusal_names_the_real_cause(typed, cause):
    with pytest.raises(SlowPDEError, match=re.escape(cause)):
        rate(typed)


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ({"c_t": "-q_x", "q": "-c_x"}, r"q is read as q_t.*\[let\]"),
        ({"u_t": "-q_x", "q_x": "u"}, "a field named q_x"),
        ({"u": "-q_x", "q_x": "u"}, "a field named q_x"),
    ],
)
def test_a_line_that_is_probably_misread_gets_a_warning(equations, message):
    with pytest.warns(AssumptionWarning, match=message):
        System(equations, space="x")
    assert System({"v_x": "-v_y", "v_y": "v_x"}, space="x y").fields == ("v_x", "v_y")
