"""Fitting a query's illumination, and removing it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import robust_core as rc
from robust_core.images.matching.light import fit_light

FACES = rc.Gallery.bundled("faces")
SIDE_LIGHT = np.linspace(0.2, 1.2, 92)[:, None]


def side_lit(row):
    return np.rint(FACES.pixels[row] * SIDE_LIGHT).clip(0, 255).astype(np.uint8)


def test_the_light_is_recovered_under_a_cover_and_beside_a_hole():
    query = rc.occlude(side_lit(7), "photo", 0.25).pixels.astype(float)
    query[:20, :30] = np.nan
    light = fit_light(query, FACES.pixels[7])
    assert np.abs(light.gain - SIDE_LIGHT).max() < 0.05
    assert_array_equal(np.isnan(light.removed_from(query)), np.isnan(query))


def test_the_result_shows_real_grey_levels():
    covered = rc.occlude(side_lit(7), "block", 0.3)
    result = FACES.search(covered.pixels, lighting=True)
    assert (result.best.row, result.confident, result.lighting, result.remedy) == (7, True, True, None)
    assert_array_equal(result.query, covered.pixels)
    assert result.ignored_pixels[covered.mask].mean() > 0.98
    assert np.abs(result.repaired - side_lit(7).astype(float)).mean() < 1


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "share", "least"), [("block", 0.3, 18), ("noise", 0.6, 16)])
def test_another_photo_of_the_person_is_recognised_in_side_light(kind, share, least):
    people = np.array([name.split("/")[0] for name in FACES.names])
    rows = range(3, len(FACES), 20)
    gallery = rc.Gallery(list(np.delete(people, rows)), np.delete(FACES.pixels, rows, axis=0))
    queries = [rc.occlude(side_lit(row), kind, share, seed=row).pixels for row in rows]

    def recognised(lighting):
        return np.sum(
            [gallery.search(q, lighting=lighting, align=False).best.name for q in queries] == people[rows]
        )

    assert recognised(None) >= least > recognised(False)
