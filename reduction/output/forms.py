"""The choice between the flux form and the expanded form."""

from __future__ import annotations

from reduction.derived import Derived
from reduction.errors import ModelError
from reduction.flux.form import ConservationForm, conservation_form

FORMS = ("flux", "expanded")


def flux_form(model: Derived, form: str | None) -> ConservationForm | None:
    """The flux form, if that is the form to write."""
    if form is not None and form not in FORMS:
        raise ModelError(f'form must be "flux" or "expanded", not {form!r}')
    return conservation_form(model) if form == "flux" else None
