"""Conditions that are right in number, but stand in the wrong places."""

import pytest

from reduction import ModelError, System, derive


def across(equations, left, right, interval=(0, 1)):
    section = {"variable": "y", "interval": list(interval), "left": left, "right": right}
    total = " + ".join(equations)
    return System(equations, space="x", cross_section=section, slow={"C": f"mean({total})"})


STREAMS = {"u": "-u_y + v - u - u_x", "v": "v_y + u - v"}


@pytest.mark.parametrize(
    ("equations", "left", "right", "cause"),
    [
        ({"c": "c_yy - y*c_x"}, ["c_y", "c_yy"], [], r"at least 1 condition\(s\) at y = 1"),
        (
            {"a": "a_yy + b - a", "b": "b_yy + a - b"},
            ["a_y", "a_yy"],
            ["b_y", "b_yy"],
            "a diffuses at y = 1, so it needs 1 condition",
        ),
        ({"c": "-c_y - y*c_x"}, [], ["c = mean(c)"], "c flows in at y = 0"),
        (STREAMS, ["u = v", "v_y"], [], "v flows in at y = 1"),
    ],
)
def test_misplaced_conditions_are_refused(equations, left, right, cause):
    with pytest.raises(ModelError, match=cause):
        derive(across(equations, left, right), 1, "manifold")


def test_streams_that_turn_round_at_the_walls_share_their_speed():
    model = derive(across(STREAMS, ["u = v"], ["u = v"]), 1, "manifold")
    assert str(model.coefficient("C", "C_x")) == "-1/2"


def test_a_condition_with_a_mean_may_stand_at_either_end():
    """The mean of c_yy is the difference of the slopes at the ends."""
    model = derive(across({"c": "c_yy - y*c_x"}, ["c_y", "mean(c_yy)"], []), 2, "manifold")
    assert str(model.coefficient("C", "C_xx")) == "1/120"
