"""The frame that represents an animation."""

import io

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from robust_core import Gallery
from robust_core.images.datasets import photograph
from robust_core.images.files import clips
from robust_core.images.files.reading import read_for_matching
from tests.images.files.writers import encode, error, read

SIZE = (80, 60)
KINDS = ["GIF", "PNG", "WEBP", "AVIF"]
BLACK = Image.new("RGB", SIZE)
TITLE = Image.fromarray(read(photograph("rocket").resize(SIZE)))


def pan(name):
    scene = photograph(name).convert("RGB").resize((140, 90))
    return [scene.crop((4 * step, 2 * step, 4 * step + 80, 2 * step + 60)) for step in range(10)]


BODY = pan("coffee")
OPENINGS = {
    "none": [],
    "black": [BLACK],
    "long black": [BLACK] * 15,
    "fade": [Image.blend(BLACK, BODY[0], opacity) for opacity in (0.2, 0.4, 0.6, 0.8)],
    "title": [TITLE] * 5,
    "black and title": [BLACK, TITLE, TITLE, BLACK],
}


def animation(frames, kind="GIF", duration=100):
    if kind == "JXL":
        return bytes(imagecodecs.jpegxl_encode(np.stack(frames), lossless=True, effort=1))
    options = {"speed": 10} if kind == "AVIF" else {}
    return encode(frames[0], kind, save_all=True, append_images=frames[1:], duration=duration, **options)


def shows(source, frame):
    picture = read_for_matching(source, longest=None).convert("RGB")
    return error(np.asarray(picture), np.asarray(frame.resize(picture.size))) < 8


@pytest.mark.parametrize("kind", [*KINDS, "JXL"])
@pytest.mark.parametrize("opening", OPENINGS)
def test_every_copy_gives_the_first_frame_of_the_body(opening, kind):
    frames = OPENINGS[opening] + BODY
    assert not shows(encode(BODY[1]), BODY[0])
    assert shows(animation(frames, kind), BODY[0])
    assert shows(animation([frame.resize((120, 90)) for frame in frames], kind, duration=40), BODY[0])


def test_the_first_shot_stays_if_it_is_half_of_what_is_shown():
    assert shows(animation([TITLE, BODY[0]]), TITLE)
    assert shows(animation([TITLE, *BODY], duration=[3000] + [100] * 10), TITLE)
    assert shows(animation([TITLE] + [BLACK] * 9), TITLE)
    assert shows(animation([BLACK, Image.new("RGB", SIZE, "red")]), BLACK)


@pytest.mark.parametrize("kind", ["MPO", "TIFF"])
def test_pages_are_no_clip(kind):
    data = io.BytesIO()
    BLACK.copy().save(data, kind, save_all=True, append_images=[frame.copy() for frame in BODY])
    assert shows(data, BLACK) and shows(Image.open(data), BLACK)


def test_a_cut_clip_is_judged_by_what_is_there():
    data = animation([BLACK, *BODY])
    assert shows(data[: len(data) // 2], BODY[0])


@pytest.mark.parametrize("kind", KINDS)
def test_a_clip_that_is_not_looked_at_to_its_end(kind):
    assert shows(animation([TITLE, *BODY], kind, duration=1500), BODY[0])


def test_only_the_start_of_a_long_clip_is_decoded():
    asked = []
    assert clips.later_frame(lambda: lambda number: asked.append(number) or TITLE) is None
    assert len(asked) == 80


@pytest.mark.parametrize("kind", KINDS)
def test_a_callers_image_is_left_as_it_was(kind):
    image = Image.open(io.BytesIO(data := animation([TITLE, *BODY], kind)))
    assert shows(image, BODY[0]) and shows(image, BODY[0])
    assert image.tell() == 0
    assert_array_equal(read(image), read(data))
    image.seek(5)
    assert shows(image, BODY[4]) and image.tell() == 5


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("edit", [lambda im: im.paste(0, (0, 0, 9, 9)), lambda im: im.thumbnail((40, 40))])
def test_an_edited_image_is_taken_as_it_is(kind, edit):
    edit(image := Image.open(io.BytesIO(animation([TITLE, *BODY], kind))))
    before = read(image)
    assert_array_equal(np.asarray(read_for_matching(image, longest=None)), before)
    assert_array_equal(read(image), before)


@pytest.mark.parametrize("opening", ["black", "title"])
def test_clips_are_not_copies_for_opening_alike(opening):
    files = {name: animation(OPENINGS[opening] + pan(name)) for name in ("coffee", "chelsea")}
    gallery = Gallery.from_uploads(files.items())
    assert gallery.search(animation(OPENINGS[opening] + pan("astronaut"))).verdict == "none"
    result = gallery.search(animation(OPENINGS[opening] + pan("chelsea"), "WEBP"))
    assert (result.best.name, result.verdict) == ("chelsea", "copy")
