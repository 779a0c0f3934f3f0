"""Galleries that hold a picture more than once, or hold the query itself."""

import io

import numpy as np
import pytest
from PIL import Image, ImageOps

import robust_core as rc
from benchmarks.accuracy import lookalikes
from tests.images.files.writers import encode
from tests.images.matching.conftest import uploaded


def covered(photo):
    return Image.fromarray(rc.occlude(np.asarray(photo), share=0.2).pixels)


def compressed(photo, quality):
    return Image.open(io.BytesIO(encode(photo, "JPEG", quality=quality)))


EDITS = {
    "covered": covered,
    "turned": lambda photo: covered(photo).rotate(25, Image.Resampling.BILINEAR, expand=True),
    "dark and mirrored": lambda photo: ImageOps.mirror(covered(photo)).point(lambda shade: shade // 2),
}
DUPLICATES = {
    "exact": lambda photo: [photo] * 12,
    "smaller": lambda photo: [photo.resize((8 * step, 6 * step)) for step in range(14, 40, 3)],
    "compressed": lambda photo: [compressed(photo, quality) for quality in range(25, 95, 7)],
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", DUPLICATES)
def test_duplicates_come_first_and_cost_no_confidence(kind, photos):
    twins = {f"twin {number}": each for number, each in enumerate([photos[0], *DUPLICATES[kind](photos[0])])}
    gallery = uploaded({str(row): photos[row] for row in range(1, 12)} | twins)
    for edit in EDITS.values():
        result = gallery.search(edit(photos[0]), n_results=len(twins))
        assert (result.confident, {match.name for match in result.matches}) == (True, twins.keys())
        assert list(result.matches) == sorted(result.matches, key=lambda match: match.distance)


@pytest.mark.slow
@pytest.mark.parametrize("qualities", [[90] * 12, range(70, 94, 2)])
def test_duplicates_do_not_hide_that_a_layout_is_common(qualities):
    absent, *bills = (lookalikes.bill(np.random.default_rng(seed)) for seed in range(4))
    pages = [compressed(bill, quality) for bill in bills for quality in qualities]
    assert not uploaded({str(row): page for row, page in enumerate(pages)}).search(absent).confident


@pytest.fixture(scope="module")
def folder(photos, tmp_path_factory):
    folder = tmp_path_factory.mktemp("album")
    for row, photo in enumerate(photos):
        photo.save(folder / f"{row}.png")
    return folder


@pytest.mark.slow
@pytest.mark.parametrize(
    ("edit", "options"),
    [
        *((edit, {}) for edit in EDITS),
        ("covered", {"method": "index"}),
        ("covered", {"certainty": np.ones((2, 2))}),
    ],
)
def test_a_query_inside_the_folder_finds_its_original(edit, options, folder, photos):
    EDITS[edit](photos[5]).save(query := folder / "edited.png")
    gallery = rc.Gallery.from_path(folder)
    result = gallery.search(query, n_results=99, **options)
    assert (result.best.name, result.confident) == ("5.png", True)
    assert "edited.png" not in [match.name for match in result.matches]
    assert gallery.search(query.read_bytes()).best.name == "edited.png"


@pytest.mark.slow
def test_a_picture_with_no_other_copy_is_not_in_here(folder):
    assert rc.Gallery.from_path(folder).search(folder / "8.png").verdict == "none"


def test_the_only_picture_has_nothing_to_be_compared_with(folder):
    with pytest.raises(rc.PictureError, match="only picture"):
        rc.Gallery.from_path(folder, exclude=["[!0]*"]).search(folder / "0.png")
