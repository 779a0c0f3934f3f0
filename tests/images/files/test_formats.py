"""What is special to PNG, TIFF, JPEG XL and camera raw files."""

import io
import itertools
import zlib

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageOps

from robust_core.images.files.formats import format_of
from robust_core.images.files.reading import PictureError, picture_size, read_picture
from tests.images.files.writers import (
    COLOUR,
    GREY,
    X,
    chunk,
    dng,
    encode,
    error,
    exif,
    in_linear_light,
    png,
    read,
    tiff,
)

HISTORY = b"<rdf:li>saved again</rdf:li>" * 200_000


@pytest.mark.parametrize("place", ["before", "after"])
@pytest.mark.parametrize(
    "metadata",
    [
        chunk(b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + HISTORY),
        chunk(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(HISTORY)),
        chunk(b"zTXt", b"history\0\0" + zlib.compress(HISTORY)) * 20,
        chunk(b"zTXt", b"XML:com.adobe.xmp\0\0" + zlib.compress(HISTORY * 13, 1)),
        chunk(b"iCCP", b"large\0\0" + zlib.compress(HISTORY)),
        chunk(b"tEXt", b"note\0with a wrong checksum")[:-1] + b"?",
    ],
    ids=["XMP", "packed XMP", "many texts", "enormous", "profile", "damaged"],
)
def test_png_metadata_is_no_reason_to_refuse(metadata, place):
    data = png((32, 24), 8, 2, [row.tobytes() for row in COLOUR], **{place: metadata})
    assert_array_equal(read(data), COLOUR)


def test_the_orientation_in_a_long_history_counts():
    xmp = chunk(b"iTXt", b'XML:com.adobe.xmp\0\0\0\0\0<x tiff:Orientation="3"/>' + HISTORY)
    assert_array_equal(read(png((32, 24), 8, 2, [row.tobytes() for row in COLOUR], xmp)), COLOUR[::-1, ::-1])


@pytest.mark.parametrize("compression", [None, "lzw", "zstd", "zlib", "packbits", "lzma"])
@pytest.mark.parametrize("byteorder", "<>")
def test_every_layout_of_tiff(compression, byteorder):
    predictors = (False, True) if compression in ("lzw", "zstd", "zlib") else (False,)
    for dtype, predictor, tile in itertools.product(("u1", "u2", "f4", "f8"), predictors, (None, (16, 16))):
        white = {"u1": 255, "u2": 65535}.get(dtype, 1)
        options = {"compression": compression, "byteorder": byteorder, "predictor": predictor, "tile": tile}
        for picture, stored, layout in (
            (GREY, GREY, {}),
            (GREY, 255 - GREY, {"photometric": "miniswhite"}),
            (COLOUR, COLOUR, {}),
            (COLOUR, COLOUR, {"planar": True}),
        ):
            samples = (stored * (white / 255)).astype(dtype)
            assert_array_equal(
                read(tiff(samples, **options, **layout)), picture, f"{dtype} {options} {layout}"
            )


@pytest.mark.parametrize("step", [np.uint8(1), np.uint16(257)])
def test_further_samples_of_a_tiff(step):
    half = np.full_like(GREY, 128)
    assert_array_equal(read(tiff(np.dstack([COLOUR, half]) * step, extrasamples=["unspecified"])), COLOUR)
    grey = tiff(np.dstack([GREY, half]) * step, photometric="minisblack", extrasamples=["unspecified"])
    assert_array_equal(read(grey), GREY)
    two = tiff(np.dstack([COLOUR, half, GREY]) * step, extrasamples=["unassalpha", "unspecified"])
    inks = np.dstack([255 - COLOUR, 0 * GREY, half]) * step
    for data in (two, tiff(inks, planar=True, photometric="separated", extrasamples=["unassalpha"])):
        assert_array_equal(read(data), np.dstack([COLOUR, half]))
    multiplied = tiff(np.dstack([COLOUR // 2, half]) * step, extrasamples=["assocalpha"])
    assert error(read(multiplied), np.dstack([COLOUR, half])) < 1


def test_a_tiff_in_a_compression_that_pillow_lacks():
    assert_array_equal(read(tiff(COLOUR, compression="png")), COLOUR)


@pytest.mark.parametrize("container", [False, True])
@pytest.mark.parametrize("size", [(32, 24), (31, 7), (8, 600), (9000, 1), (3, 50), (256, 128)])
def test_the_size_of_a_jpeg_xl(size, container):
    data = imagecodecs.jpegxl_encode(np.zeros(size[::-1], np.uint8), usecontainer=container)
    assert picture_size(data) == read_picture(data).size == size


@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f2", 1), ("f4", 1)])
def test_jpeg_xl_of_any_depth(dtype, white):
    """Its encoder marks deep samples as linear light, so they also show that the profile is applied."""
    alpha = np.where(X < 5, np.uint8(0), np.uint8(255))
    for picture in (GREY, COLOUR, np.dstack([GREY, alpha]), np.dstack([COLOUR, alpha])):
        samples = picture if dtype == "u1" else (white * in_linear_light(picture)).astype(dtype)
        assert error(read(imagecodecs.jpegxl_encode(samples, lossless=True)), read(picture)) < 1.5


def test_an_animated_jpeg_xl_gives_its_first_frame():
    assert_array_equal(
        read(imagecodecs.jpegxl_encode(np.stack([COLOUR, 255 - COLOUR]), lossless=True)), COLOUR
    )


def test_a_jpeg_that_was_packed_as_jpeg_xl():
    jpeg = encode(np.rot90(COLOUR), "JPEG", exif=exif(6))
    data = imagecodecs.jpegxl_encode_jpeg(jpeg)
    assert picture_size(data) == (32, 24)
    assert_array_equal(read(data), read(jpeg))


def test_the_exif_box_of_a_jpeg_xl_does_not_turn_it():
    from pillow_jxl import JpegXLImagePlugin

    Image.fromarray(COLOUR).save(boxed := io.BytesIO(), "JXL", exif=exif(6), lossless=True)
    packed = imagecodecs.jpegxl_encode_jpeg(encode(np.rot90(COLOUR), "JPEG", exif=exif(6)))
    for data in (boxed.getvalue(), packed):
        assert_array_equal(read(JpegXLImagePlugin.JXLImageFile(io.BytesIO(data))), read(data))
        assert error(read(data), COLOUR) < 5


def test_a_huge_jpeg_xl_is_refused_by_its_header():
    height = (20_000 - 1) << 3 | 2 << 1  # of 18 bits
    with pytest.raises(PictureError, match="20000 × 20000, over the limit"):
        read_picture(b"\xff\x0a" + (height | 1 << 21 | 1 << 24).to_bytes(8, "little"))


SCENE = Image.fromarray(COLOUR).resize((192, 128), Image.Resampling.BILINEAR)
PREVIEWS = {
    "none": None,
    "tiny": ImageOps.invert(SCENE).resize((24, 16)),
    "with bars": ImageOps.pad(SCENE, (160, 120)),
}


@pytest.mark.parametrize("preview", PREVIEWS)
@pytest.mark.parametrize("longest", [None, 48])
def test_a_raw_file_without_a_good_preview_is_developed(preview, longest):
    picture = read_picture(dng(SCENE, PREVIEWS[preview]), longest=longest)
    assert picture.size == ((48, 32) if longest else SCENE.size)
    assert error(np.asarray(picture), np.asarray(SCENE.resize(picture.size))) < 4


def test_a_good_preview_is_used_since_it_is_what_the_camera_showed():
    preview = ImageOps.invert(SCENE).resize((96, 64))
    assert_array_equal(read(dng(SCENE, preview), longest=96), preview)


@pytest.mark.parametrize(
    "head",
    [b"IIRO\x08\0\0\0", b"IIU\0\x18\0\0\0", b"FUJIFILMCCD-RAW ", b"\0\0\0\x18ftypcrx \0\0\0\1crx isom"],
)
def test_raw_files_that_are_no_tiff_go_to_the_raw_decoder(head):
    assert format_of(head) == "camera raw"
    with pytest.raises(PictureError, match="is damaged"):
        read_picture(io.BytesIO(head + bytes(200)))
