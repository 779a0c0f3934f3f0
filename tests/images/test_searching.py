"""When the remedies are tried, and what the result says of them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import robust_core as rc
from robust_core.images.wording import how_it_was_searched, what_helped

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
def test_only_an_unasked_remedy_is_named(query, options, remedy):
    result = FACES.search(query, **options)
    assert (result.best.row, result.confident, result.remedy) == (42, True, remedy)
    assert (result.alignment is None) == (query is FACE or query is DARK)


def test_a_forbidden_remedy_is_not_tried():
    dark, turned = FACES.search(DARK, lighting=False), FACES.search(FACE[::-1], align=False)
    assert (dark.lighting, dark.confident, turned.alignment, turned.confident) == (False, False, None, False)


def test_remedies_that_fail_leave_the_plain_answer():
    others = rc.Gallery(FACES.names[:40], FACES.pixels[:40])
    result = others.search(FACE)
    assert (result.confident, result.remedy, result.lighting, result.alignment) == (False, None, False, None)
    assert result.matches == others.search(FACE, lighting=False, align=False).matches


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


def test_a_clearly_better_alignment_is_the_answer_even_if_unsure():
    result = FACES.search(np.rot90(rc.occlude(FACE, "noise", 0.4, seed=0).pixels))
    assert (result.best.row, result.confident, result.remedy) == (42, False, "alignment")
    assert "possible copy" in how_it_was_searched(result)
    assert "likelier guess" in what_helped(result)
