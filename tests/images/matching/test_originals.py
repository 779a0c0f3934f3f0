"""Every picture that a query holds a copy of."""

import numpy as np
import pytest
from PIL import Image

from robust_core.images.datasets import photograph
from tests.images.matching.conftest import uploaded


@pytest.mark.slow
@pytest.mark.parametrize("rows", [[[2, 8]], [[0, 5], [8, 2]], [[9, 0, 6], [2, 11, 4]]], ids=str)
def test_a_collage_gives_every_original_with_its_place(gallery, photos, rows):
    collage = Image.fromarray(np.vstack([np.hstack([photos[row] for row in line]) for line in rows]))
    result = gallery.search(collage)
    assert sorted(each.row for each in result.originals) == sorted(np.ravel(rows))
    assert result.originals[0].name == result.best.name
    for original in result.originals:
        [[down, across]] = np.argwhere(np.array(rows) == original.row)
        assert original.alignment.corners[0] == pytest.approx((-across, -down), abs=0.05)


def test_a_plain_copy_has_one_original_and_a_stranger_has_none(gallery, photos):
    [original] = gallery.search(photos[3].reduce(2)).originals
    assert (original.name, original.row, original.alignment) == ("03", 3, None)
    assert gallery.search(photograph("rocket"), align=False).originals == ()


def test_every_version_of_the_original_is_named(photos):
    pictures = {"a": photos[2], "same": photos[2], "small": photos[2].resize((240, 180)), "other": photos[8]}
    assert {each.name for each in uploaded(pictures).search(photos[2]).originals} == {"a", "same", "small"}
