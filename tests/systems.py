"""Systems, and short ways to build them, that several test files use."""

from functools import cache

from reduction import System, derive


def gradient(equations, order=2, degree=None, **keys):
    return derive(System(equations, **{"space": "x"} | keys), order, "gradient", degree)


CUBIC = "A^2*conj(A)"


def normal(fields, *equations, degree=3, order=None, **keys):
    return derive(System(list(equations), fields=fields, **keys), order, "normal", degree)


ODD = {
    "elementary": lambda: System(
        {"h": "-q_x", "q": "-q + h^(3/2) + pi*sin(h)/(1 - h)^n - exp(-2*h)*log(h)*h_x/sqrt(3)"},
        space="x",
        parameters="n",
        slow={"h": "h"},
        derive={"closure": "gradient"},
    ),
    "formula": lambda: System.load("jin_xin").substitute(f="2*u^-2 + 1e-3*tanh(u)^2 + sqrt(u)*3"),
    "forced": lambda: System(
        ["y_tt + y = e*(cos(w*t) + cos(t) - y^2 - y*sin(sqrt(2)*t))"],
        fields="y",
        parameters="e w",
        small={"e": 1},
        slow={"A": {"rate": "I", "field": "y"}},
        derive={"closure": "normal", "degree": 3},
    ),
    "plane": lambda: System(
        {"u": "-v + lap(u) - u^3", "v": "u + u*lap(v) + u_x^2"},
        space="x y",
        slow={"A": {"rate": "I", "field": "u"}},
        derive={"closure": "normal", "degree": 3},
    ),
    "implicit": lambda: System(["u_t - u_xxt = u_xx"], fields="u", space="x"),
    "steps": lambda: System(
        ["u(x, t + k) = 3/2*u - u(x, t - k)/2 + k*u_xx"],
        fields="u",
        space="x",
        parameters="k",
        slow={"U": "2*u - u(x, t - k)"},
        derive={"closure": "manifold"},
    ),
    "medium": lambda: System(
        {"u": "-v_x + F_t", "v": "-v + f - K*u_x"},
        space="x",
        functions=["f(u, x)", "K(x)", "F(t)"],
        slow={"u": "u"},
        derive={"closure": "gradient"},
    ),
}


@cache
def result(name, order=None):
    return derive(ODD[name]() if name in ODD else System.load(name), order)


def gradient_of(right, **keys):
    return derive(System({"u": right}, space="x", slow={"u": "u"}, **keys), 2, "gradient")


SIMPLE = System({"p": "-p + q - p^2", "q": "p - q + q^2"}, slow={"s": "(p + q)/2"})


def changed(name, **keys):
    return System(**System.load(name).to_dict() | keys)


def whole(fields, *equations, **keys):
    return System(list(equations), fields=fields, **{"space": "x"} | keys)


BURGERS = """space = ["x"]
parameters = ["a", "eps"]
[equations]
u = "-v_x"
v = "-a^2*u_x - (v - u^2/2)/eps"
"""
