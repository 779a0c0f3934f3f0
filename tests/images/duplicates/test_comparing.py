"""Comparing two copies by laying one on the other."""

import numpy as np
import pytest

from benchmarks.accuracy import edits, lookalikes
from robust_core.images.datasets import faces
from robust_core.images.duplicates.comparing import is_same_shot, share_inside
from robust_core.images.matching.detail import grey_of
from robust_core.images.matching.geometry import IDENTITY


@pytest.mark.parametrize(("scale", "shift", "share"), [(1, 0, 1), (0.5, 0.25, 1), (2, 0, 0.25), (1, 1, 0)])
def test_share_inside(scale, shift, share):
    assert share_inside(np.array([[scale, 0, shift], [0, scale, shift], [0, 0, 1]])) == share


def test_compression_and_tone_leave_the_same_shot(photos):
    grey = grey_of(photos[0])
    for copy in (grey_of(edits.recompressed(photos[0], 20)), grey / 2 + 30, 255 - grey):
        assert is_same_shot(copy, grey, IDENTITY)


def test_a_second_portrait_is_another_shot():
    first, second = faces()[1][:2, ..., 0].astype(np.float32)
    assert not is_same_shot(first, second, IDENTITY)


def test_other_writing_on_a_form_is_another_shot():
    random = np.random.default_rng(0)
    first, second = (grey_of(lookalikes.bill(random).reduce(3)) for _ in range(2))
    assert is_same_shot(first, first, IDENTITY) and not is_same_shot(first, second, IDENTITY)
