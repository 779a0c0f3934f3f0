"""Which copy comes first."""

import pytest
from PIL import Image, ImageDraw, ImageOps

import robust_core as rc
from benchmarks.accuracy import lookalikes
from tests.images.files.writers import encode


def with_a_sticker(photo):
    ImageDraw.Draw(photo := photo.copy()).rectangle((30, 150, 200, 200), "yellow")
    return photo


EDITS = {
    "smaller": lambda photo: photo.reduce(2),
    "cropped and enlarged": lambda photo: photo.crop((40, 30, 280, 210)).resize((400, 300)),
    "grey": lambda photo: photo.convert("L"),
    "sticker": with_a_sticker,
    "caption": lambda photo: lookalikes.captioned(photo, "when the coffee is ready"),
    "screenshot": lookalikes.on_screen,
    "tilted": lambda photo: photo.rotate(10, Image.Resampling.BICUBIC, expand=True),
}


def duplicates(photos, copy):
    """The copy has the first and shortest name, so that no tie goes to the original."""
    files = {"a": copy} | {
        f"photo {row}": encode(each, "JPEG", quality=90) for row, each in enumerate(photos)
    }
    return rc.Gallery.from_uploads(list(files.items())).duplicates()


@pytest.mark.slow
@pytest.mark.parametrize("edit", EDITS)
def test_the_original_goes_before_an_edited_copy_in_a_larger_file(edit, photos):
    assert duplicates(photos, encode(EDITS[edit](photos[1]), "BMP")) == [("photo 1", "a")]


@pytest.mark.slow
@pytest.mark.parametrize("edit", [Image.Image.copy, ImageOps.mirror, ImageOps.invert])
def test_the_less_compressed_copy_goes_first(edit, photos):
    assert duplicates(photos, encode(edit(photos[1]), "JPEG", quality=40)) == [("photo 1", "a")]
