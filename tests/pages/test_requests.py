"""Whatever a browser sends, the playground gets values in their bounds."""

from hypothesis import given
from hypothesis import strategies as st

from pages.ui.playground.requests import MOST_STROKES, Request, parsed

VALID = {"number": 1, "scene": "a", "isMoving": False, "grid": [0, 9], "missing": []}
STROKE = {"points": [[0.5, 0.5]], "width": 0.1, "certainty": 0}
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from([*STROKE]), inner),
    max_leaves=8,
)


@given(st.sampled_from([*VALID, "strokes", "ignore", "size", "pointed"]), JSON)
def test_any_value_in_any_field_gives_a_request_in_bounds(name, value):
    request = parsed(VALID | {name: value})
    assert all(0 <= choice <= 90 for choice in request.choices.values()) and len(request.grid) <= 300


@given(st.sampled_from([*STROKE]), JSON)
def test_any_value_in_a_stroke_gives_a_stroke_in_bounds_or_none(name, value):
    for stroke in parsed(VALID | {"strokes": [STROKE | {name: value}]}).strokes or ():
        assert 0 < stroke.width <= 1 and 0 <= stroke.certainty <= 1
        assert all(-1 <= coordinate <= 2 for point in stroke.points for coordinate in point)


def test_long_drawings_are_cut_and_thinned_but_keep_their_ends():
    long = STROKE | {"points": [[step / 5000, 0] for step in range(5001)]}
    strokes = parsed(VALID | {"strokes": [long] + [STROKE] * 1000}).strokes
    assert len(strokes) == MOST_STROKES and len(strokes[0].points) <= 501
    assert (strokes[0].points[0], strokes[0].points[-1]) == ((0, 0), (1, 0))
    assert parsed(None) == Request()
