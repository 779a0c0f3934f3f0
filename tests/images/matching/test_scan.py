"""Choosing how much to ignore."""

import numpy as np
import pytest

import robust_core as rc
from robust_core.images.matching.scan import damaged_share
from tests import oracles

FACES, FASHION = rc.Gallery.bundled("faces"), rc.Gallery.bundled("fashion")
PLAIN = {"lighting": False, "align": False}


@pytest.mark.parametrize("cover", [0, 0.1, 0.35, 0.6])
def test_the_chosen_share_is_near_the_real_one(cover):
    covered = rc.occlude(FACES.pixels[7], "block", cover, noise=4)
    result = FACES.search(covered.pixels, **PLAIN)
    assert result.best.row == 7
    assert cover - 0.01 <= result.ignored <= cover + 0.08
    assert result.ignored_pixels[covered.mask].all()


@pytest.mark.parametrize("method", ["exact", "index"])
def test_the_answer_is_that_of_the_reported_share(method):
    query = rc.occlude(FACES.pixels[90], "photo", 0.4, noise=4).pixels
    result = FACES.search(query, method=method, **PLAIN)
    assert result.best.row == 90
    assert result.matches == FACES.search(query, result.ignored, method=method, **PLAIN).matches
    distances = oracles.robust_distance(query.ravel(), FACES.vectors, result.k, 1)
    assert result.best.distance == distances.min()


@pytest.mark.slow
def test_choosing_for_each_query_beats_every_fixed_share_on_objects_on_black():
    covers = [("bar", 0.2), ("photo", 0.55)]
    queries = [
        rc.occlude(FASHION.pixels[row], *covers[row % 2], noise=4, seed=row).pixels for row in range(40)
    ]

    def found(ignore):
        return sum(
            FASHION.search(query, ignore, **PLAIN).best.row == row for row, query in enumerate(queries)
        )

    assert found("auto") >= 36
    assert found("auto") > max(found(tenths / 10) for tenths in range(9))


def test_a_watermarked_twin_does_not_take_the_place_of_the_original():
    marked = rc.occlude(FACES.pixels[7], "text", 0.05, centre=(0.5, 1)).pixels
    gallery = rc.Gallery(["marked", "original", "other"], [marked, FACES.pixels[7], FACES.pixels[8]])
    query = rc.occlude(FACES.pixels[7], "block", 0.2, centre=(0.5, 0), noise=3).pixels
    assert gallery.search(query).best.name == "original"


@pytest.mark.parametrize("noise", [0, 3, 10])
def test_damage_is_told_from_noise_of_any_level(noise):
    gaps = np.abs(np.random.default_rng(0).normal(0, noise, 1000))
    gaps[:600] = 120
    assert damaged_share(gaps) == pytest.approx(1.1 * 0.6, abs=0.011)


@pytest.mark.parametrize("row", [0, 5, 8, 11])
def test_a_large_cover_in_the_pictures_own_colours_is_not_taken_for_noise(gallery, photos, row):
    query = np.array(photos[row])
    query[30:-30, 20:-20] = query.mean(axis=(0, 1))  # two thirds of it
    result = gallery.search(rc.read_picture(query).resize((260, 195)))
    assert (result.best.row, result.lighting) == (row, False)
    assert 0.55 <= result.ignored <= 0.8
