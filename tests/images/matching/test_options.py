"""What the options of a search allow, and what the result says of them."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

import robust_core as rc
from robust_core.images.drawing import as_png
from robust_core.images.wording import how_it_was_searched, what_helped
from tests import oracles

FACES = rc.Gallery.bundled("faces")
FACE = FACES.pixels[42]
DARK = FACE // 3
OUTCOMES = [
    (FACE, {}, None),
    (FACE, {"lighting": True, "align": True}, None),
    (DARK, {}, "lighting"),
    (DARK, {"lighting": True}, None),
    (FACE[::-1], {}, "alignment"),
    (FACE[::-1], {"align": True}, None),
    (DARK[::-1], {}, "lighting and alignment"),
    (DARK[::-1], {"align": True}, "lighting"),
    (DARK[::-1], {"lighting": True}, "alignment"),
]


@pytest.mark.parametrize(("query", "options", "remedy"), OUTCOMES)
def test_a_remedy_is_named_only_if_the_search_chose_it(query, options, remedy):
    result = FACES.search(query, **options)
    assert (result.best.row, result.confident, result.remedy) == (42, True, remedy)
    assert (result.alignment is None) == (query is FACE or query is DARK)


@pytest.mark.slow
def test_a_forbidden_remedy_is_not_tried():
    dark, turned = FACES.search(DARK, lighting=False), FACES.search(FACE[::-1], align=False)
    assert (dark.lighting, dark.confident, turned.alignment, turned.confident) == (False, False, None, False)


@pytest.mark.slow
def test_remedies_that_fail_leave_the_first_match_its_plain_distance():
    others = rc.Gallery(FACES.names[:40], FACES.pixels[:40])
    result = others.search(FACE)
    assert (result.confident, result.remedy, result.lighting, result.alignment) == (False, None, False, None)
    plain = others.search(FACE, ignore=result.ignored, lighting=False, align=False, n_results=40)
    assert result.best.distance == pytest.approx(
        {each.row: each.distance for each in plain.matches}[result.best.row]
    )


@pytest.mark.slow
def test_an_aligned_result_is_in_the_frame_of_the_match():
    result = FACES.search(np.rot90(FACE[:95]))
    assert result.best.row == 42
    assert result.unknown_pixels[97:].all()
    assert not result.unknown_pixels[1:93, 1:-1].any()
    assert np.abs(result.repaired - FACE.astype(float)).mean() < 2


def test_a_certainty_map_turns_with_its_query():
    covered = rc.occlude(FACE, "block", 0.2, centre=(0.2, 0.2))
    result = FACES.search(np.rot90(covered.pixels), certainty=np.rot90(~covered.mask))
    assert (result.best.row, result.remedy) == (42, "alignment")
    assert_array_equal(result.ignored_pixels[covered.mask], True)


@pytest.mark.slow
def test_a_clearly_better_alignment_is_the_answer_even_if_unsure():
    result = FACES.search(np.rot90(rc.occlude(FACE, "noise", 0.4, seed=0).pixels))
    assert (result.best.row, result.confident, result.remedy) == (42, False, "alignment")
    assert result.verdict == "none" and "copy" not in how_it_was_searched(result) + what_helped(result)


@given(
    pictures=arrays(np.uint8, st.tuples(*[st.integers(1, 9)] * 3, st.just(1))),
    share=st.floats(0, 0.95),
    p=st.sampled_from([1, 2]),
    seed=st.integers(0, 99),
)
def test_a_fixed_share_with_both_switches_off_is_brute_force(pictures, share, p, seed):
    gallery = rc.Gallery([str(row) for row in range(len(pictures))], pictures)
    query = np.random.default_rng(seed).integers(256, size=pictures.shape[1:], dtype=np.uint8)
    result = gallery.search(query, share, n_results=9, lighting=False, align=False, p=p)
    expected = oracles.robust_distance(query.ravel(), gallery.vectors, result.k, p)
    assert result.k == min(round(round(share, 12) * query.size), query.size - 1)
    assert [match.distance for match in result.matches] == pytest.approx(np.sort(expected))
    assert [match.distance for match in result.matches] == pytest.approx(
        [expected[match.row] for match in result.matches]
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@settings(max_examples=120)
@given(data=st.data(), seed=st.integers(0, 99))
def test_any_pictures_and_options_get_a_sorted_answer(data, seed):
    sides, random = st.sampled_from([1, 2, 7, 17, 50, 130]), np.random.default_rng(seed)

    def pictures(count, channels):
        shape = count, data.draw(sides), data.draw(sides), data.draw(st.sampled_from(channels))
        return (255 - random.integers(data.draw(st.sampled_from([1, 256])), size=shape)).astype(np.uint8)

    pixels, switch = pictures(data.draw(st.integers(1, 3)), (1, 3)), st.sampled_from([None, True, False])
    query = pictures(1, (1, 3, 4))[0]
    query[0, 0, -1] = 255
    try:
        result = rc.Gallery(list("abc")[: len(pixels)], pixels).search(
            query,
            data.draw(st.sampled_from(["auto", 0, 0.2])),
            data.draw(st.sampled_from([None, np.ones((3, 3))])),
            lighting=data.draw(switch),
            align=data.draw(switch),
        )
    except rc.PictureError as error:
        assert "transparent all over" in str(error)
    else:
        distances = [match.distance for match in result.matches]
        assert distances == sorted(distances) and np.isfinite(distances).all()
        assert result.repaired.shape[:2] == result.ignored_pixels.shape == pixels.shape[1:3]


def test_a_stream_that_cannot_rewind_is_read_once():
    class Pipe(io.BytesIO):
        def seekable(self):
            return False

        def __getattribute__(self, name):
            if name == "getvalue":
                raise AttributeError(name)
            return super().__getattribute__(name)

    assert FACES.search(Pipe(as_png(FACES.picture(42).rotate(30)))).best.row == 42
