import numpy as np
import pytest
from PIL import Image, ImageOps

import robust_core as rc
from robust_core.images.datasets import photograph
from robust_core.teaching.stages import stages


@pytest.fixture(scope="module")
def photos():
    return rc.Gallery.bundled("photos")


@pytest.mark.slow
@pytest.mark.parametrize("is_mirrored", [False, True])
def test_inliers_join_the_same_spots_and_only_the_cover_disagrees(photos, is_mirrored):
    covered = Image.fromarray(rc.occlude(np.asarray(photos.picture(35)), "block", 0.25, centre=(0, 0)).pixels)
    found = stages(photos, ImageOps.mirror(covered) if is_mirrored else covered)
    assert found.row == next(iter(found.votes)) == 35 and found.is_copy
    seen, stored = found.pairs[found.is_inlier].swapaxes(0, 1)
    assert len(seen) > 30 and np.abs(np.abs([is_mirrored, 0] - seen) - stored).max() < 0.02
    down, across = np.array(found.agreeing.shape) // 3
    assert found.agreeing[:down, :across].mean() < 0.05 and found.agreeing[-down:].mean() > 0.8


@pytest.mark.slow
def test_a_stranger_is_no_copy_and_tiny_pictures_have_no_stages(photos):
    found = stages(photos, photograph("coins"))
    assert found is None or not found.is_copy
    fashion = rc.Gallery.bundled("fashion")
    assert stages(fashion, fashion.picture(0)) is None
