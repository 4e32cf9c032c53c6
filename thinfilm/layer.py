"""The equations of the rotating layer, and their slow PDE."""

from __future__ import annotations

from typing import Any

from reduction import Model, System, derive


def named_arguments(given: dict[str, Any]) -> tuple[list[str], dict[str, Any], dict[str, str]]:
    """For arguments that are names or numbers: the parameters, a [let], and what to call each."""
    names = {key: str(value) for key, value in given.items() if str(value).isidentifier()}
    # A number is bound to a name of its own, so that the library reads it exactly.
    numbers = {f"{key}_value": value for key, value in given.items() if key not in names}
    spelling = {key: names.get(key, f"{key}_value") for key in given}
    return list(dict.fromkeys(names.values())), numbers, spelling


def system(
    *, b: Any = "b", f: Any = "f", g: Any = "g", nu: Any = 0, We: Any = 0, depth: Any = 1
) -> System:
    """The layer of thickness `depth` + h, with drag b, Coriolis parameter f and gravity g.

    Viscosity `nu` and surface tension `We` extend (1) to (46). Each argument is a number, or a
    name that then stays symbolic. The paper's (3)-(5) have depth 1, and its (2) has depth 0.
    """
    parameters, numbers, spelling = named_arguments(
        {"b": b, "f": f, "g": g, "nu": nu, "We": We, "depth": depth}
    )
    equations = {
        "h": "-diff(({depth} + h)*u, x) - diff(({depth} + h)*v, y)",
        "u": "-{b}*u + {f}*v - u*u_x - v*u_y - {g}*h_x + {nu}*(u_xx + u_yy) + {We}*(h_xxx + h_xyy)",
        "v": "-{f}*u - {b}*v - u*v_x - v*v_y - {g}*h_y + {nu}*(v_xx + v_yy) + {We}*(h_xxy + h_yyy)",
    }
    return System(
        space=["x", "y"],
        parameters=parameters,
        let=numbers,
        equations={field: text.format(**spelling) for field, text in equations.items()},
        slow={"h": "h"},
    )


def slow_pde(
    order: int = 2, closure: str = "subspace", degree: int | None = None, **parameters: Any
) -> Model:
    """The layer's slow PDE. `parameters` are those of `system`."""
    return derive(system(**parameters), order, closure, degree)
