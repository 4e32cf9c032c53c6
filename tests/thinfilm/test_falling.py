import pytest

from reduction import ModelError, derive
from tests.support import assert_equal, expression, model
from thinfilm import falling_film


def test_in_one_direction_it_is_the_bundled_film():
    assert derive(falling_film(), 6).equations == model("falling_film", 6).equations


def test_a_film_that_is_level_across_the_slope_is_the_plane_one():
    wide = derive(falling_film(2), 4)
    assert wide.residual().vanishes
    level = wide.equations["h"].select(lambda m: not any(jet.counts[1] for jet, _ in m))
    assert_equal(level, expression(model("falling_film", 4).equations["h"]))
    with pytest.raises(ModelError, match="1 or 2"):
        falling_film(3)
