"""Ranking the pictures for a query that is a copy of none."""

import numpy as np
import pytest
from PIL import Image

import robust_core as rc
from benchmarks import resemblance
from benchmarks.accuracy.edits import covered
from robust_core.images.matching.resemblance import _SHIFT, _SIDE, _STEP, _costs
from robust_core.images.matching.tuning import PATCH

FACES = rc.Gallery.bundled("faces")


def test_a_patch_costs_its_capped_difference_at_its_best_shift():
    random = np.random.default_rng(0)
    seen, own = random.uniform(0, 50, (2, _SIDE, _SIDE, 3)).astype(np.float32)
    known, padded = random.random((_SIDE, _SIDE)) < 0.8, np.pad(own, [[_SHIFT] * 2] * 2 + [[0, 0]], "edge")
    gaps = [
        known * np.minimum(np.abs(seen - padded[down:, across:][:_SIDE, :_SIDE]) / 20, 1).sum(axis=-1)
        for down, across in np.ndindex(2 * _SHIFT + 1, 2 * _SHIFT + 1)
    ]
    starts = range(0, _SIDE - PATCH + 1, _STEP)
    expected = [
        min(each[y : y + PATCH, x : x + PATCH].mean() for each in gaps) for y in starts for x in starts
    ]
    assert _costs(seen, own, known, cap=20) == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_another_photo_of_a_covered_face_brings_the_person_and_their_other_photos():
    gallery, queries = resemblance.faces(np.random.default_rng(2))
    ranked = [
        [
            gallery.labels[match.row] == query.answer
            for match in gallery.search(query.picture, align=False).matches
        ]
        for query in queries[::5]
    ]
    first, second = np.mean(ranked, axis=0)[:2]
    assert first >= 0.92 and second >= 0.7


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.3, 0.8])
def test_a_speckled_face_brings_the_person(share):
    gallery, random = rc.Gallery(FACES.names[::2], FACES.pixels[::2]), np.random.default_rng(0)
    rows = range(1, len(FACES), 20)
    found = [gallery.search(covered(FACES.picture(row), "noise", share, random), align=False) for row in rows]
    assert np.mean([each.label == FACES.labels[row] for each, row in zip(found, rows, strict=True)]) >= 0.8


@pytest.mark.slow
def test_a_copy_whose_speckle_was_smeared_by_resizing_is_ranked_first(gallery, photos):
    random = np.random.default_rng(0)
    queries = [covered(photo, "noise", 0.7, random).resize((400, 300)) for photo in photos]
    assert [gallery.search(query, align=False).best.row for query in queries] == list(range(len(photos)))


@pytest.mark.parametrize("n_results", [1, 7, 500])
def test_every_picture_can_be_ranked_once_in_order(n_results):
    gallery = rc.Gallery([str(row) for row in range(130)], FACES.pixels[np.arange(130) % 120])
    result = gallery.search(FACES.pixels[300], n_results=n_results, align=False)
    distances = [match.distance for match in result.matches]
    assert result.verdict == "none" and distances == sorted(distances)
    assert len({match.row for match in result.matches}) == min(n_results, 130)


def test_colour_tells_things_of_one_shape_apart():
    def box(colour, left):
        picture = Image.new("RGB", (64, 64))
        picture.paste(colour, (left, 14, left + 30, 50 - left // 4))
        return np.asarray(picture)

    gallery = rc.Gallery(["red", "green"], [box((200, 40, 40), 14), box((40, 120, 40), 14)])
    assert gallery.search(box((50, 115, 45), 18), align=False).best.name == "green"
