"""Helpers for the tests of `check`: a report in one call, and models made wrong on purpose."""

import json
import random

from reduction import Model, System, check, derive

LOW_ORDER = "the observed order is below the expected one"
RESIDUAL = "the residual does not vanish to the model's order"


def spoilt(found, amplitude, term, factor="3/2"):
    result = json.loads(found.to_json())
    terms = result["equations"][amplitude]
    terms[term] = f"({terms[term]})*{factor}"
    return Model.from_json(json.dumps(result))


def checked(equations, space="x", order=2, closure="subspace", **keys):
    return check(derive(System(equations, space=list(space), **keys), order, closure))


def spoilt_at_random(model, seed):
    """The model with one coefficient a tenth too large, if it has any."""
    result = json.loads(model.to_json())
    places = [(terms, term) for terms in result["equations"].values() for term in terms]
    if not places:
        return None
    terms, term = random.Random(seed).choice(places)
    terms[term] = f"({terms[term]})*11/10"
    return Model.from_json(json.dumps(result))
