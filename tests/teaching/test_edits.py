import numpy as np
import pytest
from PIL import Image

import robust_core as rc
from robust_core.teaching.edits import EDITS


@pytest.fixture(scope="module")
def photos():
    return rc.Gallery.bundled("photos")


@pytest.mark.slow
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_changes_a_photograph_and_the_full_search_finds_it(photos, edit):
    for row in (3, 44):
        edited = EDITS[edit](photos.picture(row))
        assert np.abs(photos.fit(edited) - photos.pixels[row]).mean() > 10
        result = photos.search(edited)
        assert result.confident and result.best.row == row


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize(
    ("mode", "size"), [("L", (1, 1)), ("RGB", (1, 1)), ("RGB", (500, 2)), ("L", (2, 500))]
)
def test_an_edit_takes_a_picture_of_any_shape(edit, mode, size):
    edited = EDITS[edit](Image.new(mode, size, "grey"))
    assert edited.mode == mode and min(edited.size) >= 1
