"""Telling a copy from a look-alike."""

import io

import numpy as np
import pytest
from PIL import Image

import robust_core as rc
from robust_core.images.detail import box_sums
from robust_core.images.verdict import judge
from robust_core.teaching.occluders import OCCLUDERS

FACES = rc.Gallery.bundled("faces")
PLAIN = {"lighting": False, "align": False}


def gallery_of(pictures):
    return rc.Gallery([str(row) for row in range(len(pictures))], pictures)


def recompressed(pixels, quality):
    file = io.BytesIO()
    Image.fromarray(pixels[..., 0]).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))[..., None]


def damaged(row, share=0.3):
    return recompressed(rc.occlude(FACES.pixels[row], OCCLUDERS[row % 6], share, seed=row).pixels, 80)


def test_copies_are_claimed_and_other_photos_of_the_same_people_are_not():
    rows = range(0, len(FACES), 11)
    without = gallery_of(np.delete(FACES.pixels, rows, axis=0))
    assert all(FACES.search(damaged(row, 0.4), **PLAIN).confident for row in rows)
    assert sum(without.search(damaged(row), **PLAIN).confident for row in rows) <= 1


def test_a_gallery_of_one_picture_has_a_verdict():
    gallery = gallery_of(FACES.pixels[:1])
    assert [gallery.search(damaged(row)).confident for row in (0, 1, 50)] == [True, False, False]


@pytest.mark.parametrize("n_results", [1, 30])
@pytest.mark.parametrize("copies", [1, 4])
def test_duplicates_and_near_duplicates_change_nothing(copies, n_results):
    face = FACES.pixels[12]
    twins = [face, recompressed(face, 60), np.minimum(face, 249) + 6, rc.occlude(face, "text", 0.05).pixels]
    gallery = gallery_of([*twins * copies, *FACES.pixels[14:40]])
    result = gallery.search(damaged(12), n_results=n_results, **PLAIN)
    assert result.confident
    assert result.best.row < 4 * copies
    assert not gallery.search(damaged(13), n_results=n_results, **PLAIN).confident


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (5, 4), (9, 1, 3), (8, 8, 3)], ids=str)
def test_tiny_pictures_are_judged_by_their_values(shape):
    pictures = np.random.default_rng(1).integers(256, size=(6, *shape), dtype=np.uint8)
    gallery = gallery_of(pictures[:5])
    assert gallery.search(pictures[2]).confident
    assert not gallery.search(pictures[5]).confident


def test_flat_pictures_are_judged_by_their_values():
    flat = [np.full((40, 40), shade, np.uint8) for shade in (40, 90, 90, 200, 140)]
    gallery = gallery_of(flat[:4])
    result = gallery.search(rc.occlude(flat[1], "block", 0.3).pixels)
    assert (result.best.row, result.confident, result.remedy) == (1, True, None)
    assert not gallery.search(flat[4]).confident


def test_what_a_certainty_map_distrusts_is_no_evidence():
    query = np.concatenate([FACES.pixels[7, :56], np.full((56, 92, 1), 128, np.uint8)])
    top = np.array([[1.0]] * 56 + [[0.0]] * 56)
    gallery = gallery_of(FACES.pixels[7:8])
    assert gallery.search(query, certainty=top, **PLAIN).confident
    assert not gallery.search(query, certainty=1 - top, **PLAIN).confident


def test_weak_agreement_counts_only_in_the_shades_of_the_match():
    nearest = FACES.pixels[40:48]
    face = nearest[0].astype(float)
    change = FACES.pixels[200] - face
    # Mostly another face's detail, on this one's local means.
    weak = face + 0.9 * (change - box_sums(change) / box_sums(np.ones_like(change)))
    assert judge(weak, nearest).confident
    assert not judge(weak + 8, nearest).confident
    assert judge(weak + 8, nearest, relit=weak).confident
    assert judge(face + 8, nearest).confident
