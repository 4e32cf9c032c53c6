"""Linear forms in the fields with given values on a window, and names for them."""

from __future__ import annotations

from itertools import count

from multinom import Elimination, Matrix, Rational, Table
from reduction.modes.linear import Linear
from reduction.modes.window import Window
from reduction.system.compiled import Compiled
from reduction.system.section import Interval


def _elementary(compiled: Compiled, frame: Window) -> list[Table]:
    """The fields, or their means against the lowest basis functions."""
    section = compiled.section
    forms = [
        Table.variable(compiled.field, compiled.space.jet(name)) * section.basis(power)
        for power in frame.powers
        for name in compiled.fields
    ]
    return list(map(section.table_mean, forms)) if section.symbol else forms


def _combined(forms: list[Table], weights: Matrix[Rational]) -> list[Table]:
    return [Table.sum(weights.parent, map(Table.__mul__, forms, row)) for row in weights]


def functionals(compiled: Compiled, frame: Window, rows: Matrix[Rational]) -> list[Table]:
    """Linear forms that take the values `rows` on the window's basis."""
    forms = _elementary(compiled, frame)
    return _combined(forms, Linear(compiled, forms).on(frame.basis).T.solve(rows.T).T)


def _left_eigenvectors(linear: Linear, frame: Window, rows: Matrix[Rational]) -> list[Table] | None:
    """Such forms that are left-invariant beyond the window too, if polynomial weights allow it."""
    compiled, size = linear.compiled, rows.shape[0]
    forms = _elementary(compiled, frame)
    on = Linear(compiled, forms).on
    inside, before = on(frame.basis), on(frame.domain)
    after = on(map(linear.at_rest, frame.domain))
    rates = rows.T.solve((rows @ frame.matrix).T).T
    system = Elimination(compiled.field)
    for f in range(len(forms)):
        for a in range(size):
            image = {(0, a, j): value for j, value in enumerate(inside.rows[f])}
            for b in range(size):
                pairs = enumerate(zip(after.rows[f], before.rows[f], strict=True))
                image |= {
                    (1, b, j): new * int(a == b) - rates[b, a] * old for j, (new, old) in pairs
                }
            system.add((a, f), image)
    target = {(0, a, j): value for a, row in enumerate(rows) for j, value in enumerate(row)}
    weights, leftover = system.solve(target)
    if leftover:
        return None
    return _combined(
        forms, Matrix.build(compiled.field, size, len(forms), lambda a, f: weights.get((a, f), 0))
    )


def automatic(linear: Linear, frame: Window, rows: Matrix[Rational]) -> dict[str, Table]:
    """Amplitudes for the left centre subspace `rows`.

    One that is a field keeps that field's name. The others are U, or U1, U2, ...
    """
    compiled = linear.compiled
    found = (
        _left_eigenvectors(linear, frame, rows) if isinstance(compiled.section, Interval) else None
    )
    forms = (
        [form * (1 / form[min(form)]) for form in found]
        if found
        else functionals(compiled, frame, rows)
    )
    plain = {Table.variable(compiled.field, compiled.space.jet(n)): n for n in compiled.fields}
    taken = {name.partition("_")[0] for name in compiled.definition.declared}
    first = ["U"] * (sum(form not in plain for form in forms) == 1 and "U" not in taken)
    numbered = (name for i in count(1) if (name := f"U{i}") not in taken)
    return {plain.get(f) or (first.pop() if first else next(numbered)): f for f in forms}
