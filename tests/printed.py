"""Reads printed results with SymPy alone, into functions of space and time."""

import re
import zlib

import sympy

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")
_KNOWN = {"diff", "exp", "log", "sqrt", "sin", "cos", "pi", "I"}


class Meaning:
    """What the names in one model's text or JSON stand for. Functions take amplitudes only."""

    def __init__(self, found):
        self.space = [sympy.Symbol(x) for x in found.space]
        variables = [*self.space, sympy.Symbol("t")]
        self.names = {name: sympy.Function(name)(*variables) for name in found.amplitudes}
        self.signatures = {}
        for signature in found.system.to_dict().get("functions", ()):
            name, *arguments = re.findall(r"\w+", signature)
            self.signatures[name] = arguments

    def name(self, word):
        stem, _, subscript = word.partition("_")
        if stem in self.signatures:
            at = [self.name(argument) for argument in self.signatures[stem]]
            found = sympy.Function(stem)(*at)
        elif stem in self.names:
            found = self.names[stem]
        else:
            return sympy.Symbol(word)
        for letter in subscript:
            found = found.diff(self.name(letter))
        return found

    def laplacian(self, order, value):
        for _ in range(order // 2):
            value = sum(value.diff(x, 2) for x in self.space)
        return value

    def __call__(self, text):
        text = re.sub(r"\|(\w+)\|\^(\d+)", r"(\1*conj(\1))^(\2/2)", text)
        text = re.sub(r"∇([⁰¹²³⁴⁵⁶⁷⁸⁹]+)(conj\(\w+\)|\w+)", r"lap(\1, \2)", text)
        text = text.translate(_SUPERSCRIPTS).replace("^", "**")
        names = {word: self.name(word) for word in set(re.findall(r"[A-Za-z]\w*", text)) - _KNOWN}
        return sympy.parse_expr(text, names | {"lap": self.laplacian, "conj": sympy.conjugate})

    def table(self, entries):
        return sympy.Add(*(self(f"({c})*{m}") for m, c in entries.items()))

    def equation(self, text, left):
        body = re.search(rf"^{left} = (.*?)(?=^\S|\Z)", text, re.S | re.M)[1]
        return self(re.sub(r"#.*|\+ ρ", "", body).replace("\n", " ").strip())


def agree(first, second, digits=40):
    """Whether two formulas agree to some digits, with a number in (0, 1) for each unknown."""
    kinds = (sympy.conjugate, sympy.Derivative, sympy.core.function.AppliedUndef, sympy.Symbol)
    difference = (first - second).replace(
        lambda part: part.is_Derivative and isinstance(part.expr, sympy.conjugate),
        lambda part: sympy.conjugate(part.expr.args[0].diff(*part.variable_count)),
    )
    point = {
        unknown: sympy.Float(zlib.crc32(str(unknown).encode()) % 997 + 1, 70) / 1000
        for unknown in difference.atoms(*kinds)
    }
    return abs(complex(difference.xreplace(point).evalf(70))) < 10.0**-digits
