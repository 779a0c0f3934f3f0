import io
import os
import pickle
import struct
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from robust_core.images.files.reading import PictureError, picture_size, read_picture
from tests.images.files.writers import (
    COLOUR,
    FORMATS,
    GREY,
    X,
    chunk,
    dng,
    encode,
    error,
    exif,
    png,
    png16,
    ppm,
    read,
    tiff,
)
from tests.platforms import posix_only

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("kind", FORMATS)
def test_format_is_recognised_by_content(kind, tmp_path):
    path = tmp_path / "picture.TXT"
    path.write_bytes(encode(COLOUR, kind))
    assert error(read(path), COLOUR) <= (0 if kind in ("PNG", "BMP", "TIFF", "PPM") else 5)
    assert picture_size(path) == (32, 24)


@pytest.mark.parametrize("kind", ["ICO", "TGA", "EPS", "PCX"])
def test_other_decoders_are_never_tried(kind):
    with pytest.raises(PictureError, match="not a picture in a known format"):
        read_picture(encode(COLOUR, kind))


@pytest.mark.parametrize(
    ("mode", "kind"), [("CMYK", "JPEG"), ("CMYK", "TIFF"), ("YCbCr", "TIFF"), ("P", "BMP")]
)
def test_colour_models(mode, kind):
    if mode == "YCbCr":
        pytest.importorskip("PIL", minversion="13")
    image = Image.fromarray(COLOUR).convert(mode, palette=Image.Palette.ADAPTIVE)
    assert error(read(encode(image, kind)), COLOUR) < 5


def test_grey_stays_grey():
    assert_array_equal(read(encode(GREY, "GIF")), GREY)
    for kind in ("PNG", "TIFF", "BMP", "PPM"):
        assert_array_equal(read(encode(GREY > 99, kind)), (GREY > 99) * 255)


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP", "TIFF", "AVIF"])
def test_animation_gives_its_first_frame(kind):
    data = encode(COLOUR, kind, save_all=True, append_images=[Image.fromarray(255 - COLOUR)])
    assert error(read(data), COLOUR) < 5


STORED = {
    1: COLOUR,
    2: COLOUR[:, ::-1],
    3: COLOUR[::-1, ::-1],
    4: COLOUR[::-1],
    5: COLOUR.swapaxes(0, 1),
    6: np.rot90(COLOUR),
    7: COLOUR[::-1, ::-1].swapaxes(0, 1),
    8: np.rot90(COLOUR, -1),
}


@pytest.mark.parametrize("orientation", STORED)
def test_orientation(orientation):
    stored, tags = STORED[orientation], exif(orientation)
    files = [encode(stored, kind, exif=tags) for kind in ("JPEG", "PNG", "WEBP", "TIFF", "AVIF", "HEIF")]
    rows = [row.tobytes() for row in stored]
    files.append(png(stored.shape[1::-1], 8, 2, rows, after=chunk(b"eXIf", tags[6:])))
    for samples in (stored / 255, stored.astype(np.uint16) * 257):
        files.append(tiff(samples, extratags=[(274, "H", 1, orientation)]))
    files.append(dng(stored, stored, orientation))
    assert {picture_size(file) for file in files} == {(32, 24)}
    for source in [*files, *(Image.open(io.BytesIO(data)) for data in files[:4])]:
        picture = read_picture(source)
        assert error(np.asarray(picture), COLOUR) < 5
        assert_array_equal(read(picture), picture)


def test_broken_exif_is_passed_over():
    assert error(read(encode(COLOUR, "JPEG", exif=b"Exif\0\0II*\0\xff\xff\0\0")), COLOUR) < 5


DEEP_WRITERS = {
    "array": lambda samples: samples,
    "big-endian array": lambda samples: samples.astype(">u2"),
    "int64 array": lambda samples: samples.astype(np.int64),
    "png": png16,
    "ppm": ppm,
    "tiff": tiff,
    "big-endian tiff": lambda samples: tiff(samples, byteorder=">"),
    "deflated tiff": lambda samples: tiff(samples, byteorder=">", compression="zlib"),
    "planar tiff": lambda samples: tiff(samples, planar=True),
}


def variants():
    """Yield full-range, dark and low-contrast pictures, each bare and with an occluder."""
    for picture in (GREY, COLOUR, GREY // 80, COLOUR // 20, GREY // 20 + 120):
        yield picture
        for paint in (0, 255):
            occluded = picture.copy()
            occluded[10:, 20:] = paint
            yield occluded


@pytest.mark.parametrize("writer", DEEP_WRITERS)
@pytest.mark.parametrize("step", [1, 256, 257])
def test_16_bit_version_reads_back(writer, step):
    for picture in variants():
        samples = picture.astype(np.uint16) * step
        assert_array_equal(read(DEEP_WRITERS[writer](samples)), picture)
        samples[picture == 255] = 65535
        assert_array_equal(read(DEEP_WRITERS[writer](samples)), picture)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
@pytest.mark.parametrize("divisor", [1, 255])
def test_float_version_reads_back(dtype, divisor):
    for picture in variants():
        samples = (picture / divisor).astype(dtype)
        for source in (samples, tiff(samples), tiff(samples, byteorder=">", compression="zlib")):
            assert_array_equal(read(source), picture)


@pytest.mark.parametrize("writer", DEEP_WRITERS)
def test_10_bit_scan_keeps_its_scale_under_an_occluder(writer):
    scan = np.linspace(291, 694, COLOUR.size).astype(np.uint16).reshape(COLOUR.shape)
    for samples in (scan, scan[..., 0]):
        expected = np.rint(samples / 1023 * 255)
        assert_array_equal(read(DEEP_WRITERS[writer](samples)), expected)
        occluded = samples.copy()
        occluded[:4], expected[:4] = 65535, 255
        assert_array_equal(read(DEEP_WRITERS[writer](occluded)), expected)


@pytest.mark.parametrize(
    ("samples", "expected"),
    [
        ([-0.1, 0.2, 1.1], [0, 51, 255]),
        ([0.2, 255.0], [51, 255]),
        ([-9.0, 100.0, 270.0], [0, 100, 255]),
        ([-np.inf, 0.2, np.inf], [0, 51, 255]),
        ([-1.0, -0.6, 1.0], [0, 51, 255]),
        ([-1000, 0, 4000], [0, 51, 255]),
        ([0, 200_000, 1_000_000], [0, 51, 255]),
        ([819, 4095], [51, 255]),
        ([True, False], [255, 0]),
    ],
)
def test_scale_of_arrays(samples, expected):
    assert read(np.array([samples])).tolist() == [expected]


def test_white_declared_by_the_file():
    assert read(ppm(np.array([[0, 100, 500]]), white=500)).tolist() == [[0, 51, 255]]
    assert read(b"P2 2 1 65535\n0 771\n").tolist() == [[0, 3]]
    assert_array_equal(read(tiff((255 - GREY).astype(np.uint16) * 257, photometric="miniswhite")), GREY)


@pytest.mark.parametrize("picture", [GREY, COLOUR])
def test_every_kind_of_transparency_hides_its_colour(picture):
    hidden = np.atleast_3d(X < 5)
    colour = np.where(hidden, np.uint8(254), np.atleast_3d(picture))
    with_alpha = np.dstack([colour, np.where(hidden, np.uint8(0), np.uint8(255))])
    key = (254,) * colour.shape[2]
    sources = [
        with_alpha,
        with_alpha / 255,
        np.where(hidden, np.nan, colour),
        np.ma.array(colour, mask=np.broadcast_to(hidden, colour.shape)),
        encode(with_alpha),
        encode(with_alpha, "TIFF"),
        png16(with_alpha.astype(int) * 257),
        encode(colour.squeeze(), transparency=key if len(key) == 3 else 254),
        png16(colour.astype(int) * 257, chunk(b"tRNS", b"\xfe\xfe" * len(key))),
    ]
    for source in sources:
        assert_array_equal(read(source), np.where(hidden, 0, with_alpha))


@pytest.mark.parametrize("kind", ["PNG", "GIF"])
def test_palette_transparency(kind):
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([9, 8, 7, 200, 100, 50])
    assert read(encode(image, kind, transparency=1)).tolist() == [[[9, 8, 7, 255], [0, 0, 0, 0]]]


@pytest.mark.parametrize(
    ("depth", "row", "key", "other"), [(1, b"\x40", 0, 255), (2, b"\x60", 1, 170), (4, b"\xf3", 15, 51)]
)
def test_key_below_8_bits(depth, row, key, other):
    data = png((2, 1), depth, 0, [row], chunk(b"tRNS", struct.pack(">H", key)))
    assert read(data).tolist() == [[[0, 0], [other, 255]]]


def test_16_bit_key_is_matched_on_all_bits():
    data = png16(np.array([[[0x8000] * 3, [0x8001] * 3]]), chunk(b"tRNS", b"\x80\x00" * 3))
    assert read(data)[0, :, 3].tolist() == [0, 255]


def test_hidden_samples_do_not_affect_the_scale():
    assert read(np.array([[[40000, 0], [100, 65535]]], np.uint16)).tolist() == [[[0, 0], [100, 255]]]


def test_opaque_alpha_is_dropped():
    assert_array_equal(read(encode(Image.fromarray(COLOUR).convert("RGBA"))), COLOUR)


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_longest_reduces_without_moving_the_picture(kind):
    large = Image.fromarray(COLOUR).resize((1001, 753), Image.Resampling.BILINEAR)
    data = encode(large, kind)
    for longest in (1, 40, 125, 126, 501, 1001):
        reduced = read_picture(data, longest=longest)
        assert longest <= reduced.width < 2 * longest
        assert error(np.asarray(reduced), np.asarray(large.resize(reduced.size, Image.Resampling.BOX))) < 1.5
    assert read_picture(data, longest=5000).size == large.size


def test_reducing_does_not_blend_in_hidden_colour():
    assert read(np.uint8([[[255, 0], [0, 255]]]), longest=1).tolist() == [[[0, 128]]]


def test_callers_objects_are_left_alone(tmp_path):
    image = Image.new("RGBA", (2, 2), (9, 9, 9, 0))
    array = np.array(image)
    assert read(image).max() == read(array).max() == 0
    assert image.getpixel((0, 0)) == tuple(array[0, 0]) == (9, 9, 9, 0)
    (tmp_path / "a.png").write_bytes(encode(COLOUR))
    with (tmp_path / "a.png").open("rb") as opened:
        for file in (opened, io.BytesIO(encode(COLOUR))):
            file.read(10)
            assert_array_equal(read(file), COLOUR)
            assert file.tell() == 10


def test_error_has_name_and_cause():
    upload = io.BytesIO(encode(COLOUR, "BMP")[:-40])
    upload.name = "holiday.bmp"
    with pytest.raises(PictureError) as caught:
        read_picture(upload)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert str(copy) == "holiday.bmp is cut short (the BMP ends early); save or copy it again."
    assert (copy.name, copy.cause[:12]) == ("holiday.bmp", "is cut short")
    assert picture_size(upload) == (32, 24)


@pytest.mark.parametrize("kind", sorted({*FORMATS} - {"JPEG", "MPO"}))
def test_cut_off_file(kind):
    data = encode(COLOUR, kind)
    for length in (30, len(data) // 2, len(data) * 3 // 4):
        with pytest.raises(PictureError, match=r"^a .*cut short"):
            read_picture(data[:length], name="a")


def test_refusals(tmp_path):
    with (tmp_path / "huge").open("wb") as closed:
        closed.truncate(200_000_001)
    for source, cause in [
        (b"", "is empty"),
        (b"hello", "not a picture"),
        (tmp_path / "missing", "does not exist"),
        (tmp_path, "is a folder"),
        (tmp_path / "huge", "200 MB"),
        (closed, "is a closed file"),
        ("a\0b", "cannot be opened"),
        (png((12_000, 10_001), 8, 0, []), "120 megapixels"),
        (b"GIF89a\xff\xff\xff\xff\0\0\0,\0\0\0\0\xff\xff\xff\xff\0\2\0;", "120 megapixels"),
        (np.zeros((0, 4)), "is empty"),
        (np.zeros((4, 4, 5)), r"shape \(4, 4, 5\)"),
        (np.zeros((4, 4), complex), "complex"),
    ]:
        with pytest.raises(PictureError, match=cause):
            read_picture(source)
    for source in (None, 3, [[1]], io.StringIO("a")):
        with pytest.raises(TypeError, match="pass a path"):
            read_picture(source)


@posix_only
def test_a_pipe_is_refused_without_waiting_for_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(PictureError, match="is a pipe"):
        read_picture(tmp_path / "pipe")


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "GIF", "TIFF"])
def test_a_closed_image_is_not_called_damaged(kind):
    closed, made = Image.open(io.BytesIO(data := encode(COLOUR, kind))), Image.new("L", (2, 2))
    closed.close()
    made.close()
    with Image.open(io.BytesIO(data)) as left, io.BytesIO(data) as file:
        without_file = Image.open(file)
    for image in (closed, made, left, without_file):
        with pytest.raises(PictureError, match=r"^The picture is a PIL image that was closed"):
            read_picture(image)


@posix_only
def test_a_pipe_that_was_read_before_says_so():
    reader, writer = os.pipe()
    os.write(writer, encode(COLOUR))
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        pipe.read(1)
        for cause in ("does not begin with a picture", "is empty"):
            with pytest.raises(PictureError, match=f"{cause}; if it was read before"):
                read_picture(pipe)


@posix_only
def test_an_image_that_was_opened_on_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool, warnings.catch_warnings(action="ignore", category=ResourceWarning):
        pool.submit(pipe.write_bytes, encode(GREY, "PPM"))
        image = Image.open(pipe)
    assert_array_equal(read(image), GREY)


def test_tiff_strip_does_not_inflate_past_its_pixels():
    strips = iter([zlib.compress(bytes(1_000_000))])
    file = io.BytesIO()
    tifffile.imwrite(file, strips, shape=(2, 2), dtype=np.float64, compression="zlib")
    with pytest.raises(PictureError, match="damaged"):
        read_picture(file)


@pytest.mark.slow
def test_picture_at_the_limit_reads_without_a_warning():
    data = encode(Image.new("1", (12_000, 10_000), 1), "TIFF", compression="packbits")
    assert read(data, longest=12).tolist() == [[255] * 12] * 10


def test_mutated_files_read_or_raise_in_silence(capfd):
    rng = np.random.default_rng(0)
    files = [encode(COLOUR, kind, exif=exif(6)) for kind in FORMATS]
    files += [encode(COLOUR, "TIFF", compression=method) for method in ("tiff_lzw", "jpeg")]
    files += [png16(COLOUR), ppm(COLOUR), tiff(COLOUR / 255, compression="zstd", predictor=True)]
    files += [dng(COLOUR), dng(COLOUR, COLOUR), encode(COLOUR, "JPEG", progressive=True)[:-60]]
    files += [encode(COLOUR, icc_profile=imagecodecs.cms_profile("adobergb"))]
    mutants = []
    for data in files * 30:
        mutant = np.frombuffer(data, np.uint8).copy()
        mutant[rng.integers(rng.choice([min(200, len(data)), len(data)]), size=2)] = rng.integers(256, size=2)
        mutants.append(mutant.tobytes())

    def outcome(data):
        try:
            return read_picture(data, longest=16).mode
        except PictureError:
            return "refused"

    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(4) as pool:
        warnings.simplefilter("always")
        outcomes = set(pool.map(outcome, mutants))
        warnings.warn("the caller's own", stacklevel=1)
    assert {"RGB", "refused"} <= outcomes <= {"L", "LA", "RGB", "RGBA", "refused"}
    assert [str(warning.message) for warning in caught] == ["the caller's own"]
    assert capfd.readouterr().err == ""
