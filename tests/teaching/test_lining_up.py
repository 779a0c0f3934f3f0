import numpy as np
import pytest
from PIL import Image

import robust_core as rc
from robust_core.teaching.edits import EDITS
from robust_core.teaching.lining_up import is_speckled, lined_up, repaired, sampled

PHOTOS = rc.Gallery.bundled("photos")


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["tilt", "crop", "screenshot", "light"])
def test_a_lined_up_copy_lies_on_its_original(edit):
    copy = EDITS[edit](PHOTOS.picture(11))
    ready = lined_up(PHOTOS, copy, PHOTOS.search(copy))
    assert ready.size == PHOTOS.picture(11).size
    before, after = (np.nanmedian(np.abs(PHOTOS.fit(each) - PHOTOS.pixels[11])) for each in (copy, ready))
    assert after < 4 < before


@pytest.mark.parametrize("row", [0, 20, 40, 60])
def test_speckle_is_recognised_and_sampling_leaves_half_of_the_pixels_clean(row):
    clean = PHOTOS.picture(row)
    speckled = rc.occlude(np.asarray(clean), "noise", 0.5).pixels
    assert is_speckled(PHOTOS, speckled, row) and not is_speckled(PHOTOS, clean, row)
    same = np.asarray(sampled(speckled, PHOTOS.size)) == np.asarray(sampled(clean, PHOTOS.size))
    assert same.all(axis=-1).mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("mode", ["LA", "RGBA"])
def test_with_nothing_ignored_a_repair_fills_the_hole_and_keeps_all_else(mode):
    pixels, match = np.array(PHOTOS.picture(3).convert(mode)), PHOTOS.picture(4)
    pixels[:40, :, -1] = 0
    mended = repaired(Image.fromarray(pixels), match, 0)
    assert not mended.has_transparency_data
    assert (np.atleast_3d(mended)[40:] == pixels[40:, :, :-1]).all() and np.asarray(mended)[:40].std() > 0
