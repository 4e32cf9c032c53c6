"""The choice between the flux form and the expanded form."""

from __future__ import annotations

from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.flux.form import ConservationForm, conservation_form

FORMS = ("flux", "expanded")


def in_form(model: Derived, form: str | None) -> ConservationForm:
    """The equations to show. The expanded form is all source."""
    if form is not None and form not in FORMS:
        raise ModelError(f'form must be "flux" or "expanded", not {form!r}')
    if (form or model.problem.base.default_form) == "flux":
        return conservation_form(model)
    return ConservationForm({name: {} for name in model.equations}, model.equations, model)
