import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import Disc, InputError, Plane

POINTS = np.random.default_rng(0).uniform(-2, 2, (200, 2))
numbers = st.floats(-1, 1)
planes = st.builds(Plane, st.sampled_from([(1, 0), (0.6, -0.8)]), numbers)
regions = st.one_of(
    planes.map(lambda plane: plane.ahead),
    planes.map(lambda plane: plane.behind),
    st.builds(Disc, st.tuples(numbers, numbers), st.floats(0.1, 2)),
)


@pytest.mark.slow
@settings(derandomize=True, max_examples=200, deadline=None)
@given(regions, regions)
def test_regions_combine_as_sets_do(first, second):
    a, b = first.contains(POINTS), second.contains(POINTS)
    np.testing.assert_array_equal((first | second).contains(POINTS), a | b)
    np.testing.assert_array_equal((first & second).contains(POINTS), a & b)
    np.testing.assert_array_equal((~first & second).contains(POINTS), ~a & b)


@pytest.mark.parametrize(
    "build",
    [lambda: Plane((0, 0), 1), lambda: Plane(1, 1), lambda: Plane((1,), np.nan), lambda: Disc((0, 0), 0)],
)
def test_a_shape_that_makes_no_sense_is_refused(build):
    with pytest.raises(InputError):
        build()
