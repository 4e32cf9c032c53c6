"""Results as readable text."""

from __future__ import annotations

from collections.abc import Mapping

from reduction.pipeline import Derived
from reduction.typeset.style import Style
from reduction.typeset.text import Text


def title(model: Derived) -> str:
    """What was derived."""
    kind = f"Slow PDE of order {model.order}" if model.problem.space.names else "Slow ODE"
    degree = (
        f", degree {model.degree}" if model.degree else ", all degrees" * (not model.has_remainder)
    )
    return f"{kind}{degree}, {model.closure} closure"


def error_statement(model: Derived) -> str:
    """The order of a model's error, in words."""
    if not model.has_remainder:
        beyond = [f"order {model.order + 1} and higher in derivatives"] * bool(
            model.problem.space.names
        )
        beyond += [f"degree {(model.degree or 0) + 1} and higher"] * bool(model.degree)
        return f"terms of {', and of '.join(beyond)}" if beyond else "none on the slow manifold"
    linear, nonlinear, degree = model.omitted
    if linear is None and nonlinear is None:
        return "ρ is zero once the fast modes have decayed"
    if nonlinear is None:
        return f"ρ has only linear terms, from derivative order {linear}, and a transient"
    terms = "nonlinear terms" + f" from derivative order {nonlinear}" * bool(
        model.problem.space.names
    )
    terms += f" (searched to degree {degree})" * bool(degree)
    if linear is None:
        return f"ρ has only {terms}, and a transient"
    terms = terms.replace("derivative ", "")
    return f"ρ has linear terms from derivative order {linear}, {terms}, and a transient"


def statements(model: Derived, style: Style, math: str = "{}") -> list[str]:
    """What every result says of itself. Formulas are put into the template `math`."""
    problem, definition = model.problem, model.problem.definition

    def pairs(named: Mapping[str, str]) -> str:
        return ", ".join(
            math.format(f"{style.name(name)} = {value}") for name, value in named.items()
        )

    said = [
        "Amplitudes: "
        + pairs({name: style.inline(form) for name, form in model.amplitudes.items()})
    ]
    if definition.equilibrium:
        base = {name: style.scalar(problem.setting(name)) for name in definition.equilibrium}
        said.append(f"Fields and amplitudes are departures from the equilibrium {pairs(base)}")
    if definition.settings:
        said.append(
            "Set: " + pairs({n: style.scalar(problem.setting(n)) for n in definition.settings})
        )
    if problem.small:
        said.append(
            "Small parameters, whose terms count as nonlinear, have the degrees "
            + pairs({n: str(w) for n, w in problem.small.items()})
        )
    said.append("Error: " + error_statement(model).replace("ρ", math.format(style.name(style.rho))))
    factors = ", ".join(math.format(style.scalar(factor)) for factor in model.nonzero)
    return [*said, f"Assumed nonzero: {factors or 'nothing'}"]


def model_text(model: Derived, fields: bool) -> str:
    """A model's equations and what it says of them."""
    style, lines = Text(model.problem), [title(model), ""]
    for name, table in model.equations.items():
        lines += style.equation(f"{name}_t", table, f"+ {style.rho}" if model.has_remainder else "")
    if fields:
        lines += ["", "Microscale fields:", *style.equations(model.fields)]
    return "\n".join([*lines, "", *statements(model, style)])
