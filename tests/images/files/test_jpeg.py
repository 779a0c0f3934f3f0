"""JPEGs that are cut short, and very large ones."""

import io
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from PIL import Image

from robust_core.images.datasets import photograph
from robust_core.images.files.reading import PictureError, picture_size, read_picture
from tests.images.files.writers import encode, error, exif, read

PHOTO = photograph("astronaut").resize((203, 150))
KINDS = {
    "plain": encode(PHOTO, "JPEG"),
    "full colour": encode(PHOTO, "JPEG", subsampling=0, optimize=True),
    "restarts": encode(PHOTO, "JPEG", restart_marker_rows=1),
    "grey": encode(PHOTO.convert("L"), "JPEG"),
    "CMYK": encode(PHOTO.convert("CMYK"), "JPEG"),
    "turned": encode(PHOTO, "JPEG", exif=exif(6)),
    "with a thumbnail": encode(PHOTO, "JPEG", comment=encode(PHOTO.resize((8, 8)), "JPEG")),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "filling", [b"", bytes(9000), b"\xff" * 9000, b"\xff\xd9", b"\xff\xd8\xff\xe0 another file"]
)
@pytest.mark.parametrize("longest", [None, 50])
def test_what_is_there_is_shown_and_the_rest_is_unknown(kind, filling, longest):
    data = KINDS[kind]
    whole = np.atleast_3d(read(data, longest=longest))
    for kept_share in (0.4, 0.7):
        cut = read(data[: int(kept_share * len(data))] + filling, longest=longest)
        known = cut[..., -1] == 255
        assert known.mean() == pytest.approx(kept_share, abs=0.15)
        assert error(cut[known][:, :-1], whole[known]) < 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ending", [b"", bytes(50) + b"trailer", b"\xff\xd9\0\0\0\x18ftypmp42\xff\xda"])
def test_the_end_marker_is_not_needed(kind, ending):
    assert_array_equal(read(KINDS[kind][:-2] + ending), read(KINDS[kind]))


def test_a_whole_picture_may_end_in_grey():
    picture = np.array(PHOTO)
    picture[80:] = 128
    assert read_picture(encode(picture, "JPEG")).mode == "RGB"


def test_damage_in_the_middle_costs_only_the_rows_up_to_the_next_restart_marker():
    data = KINDS["restarts"]
    for stray in (b"\xff\x37", b"\xff\xe1", b"\xff\xc0"):
        damaged = read(data[: len(data) // 3] + stray + data[len(data) // 3 + 2 :])
        assert (damaged == read(data)).mean() > 0.85


def test_a_scan_may_begin_with_many_zeros():
    picture = np.zeros((3000, 1000, 3), np.uint8)
    picture[-150:, :203] = PHOTO
    data = encode(picture, "JPEG", progressive=True, subsampling=0)
    assert bytes(4096) in data
    assert_array_equal(read(data), Image.open(io.BytesIO(data)))


PROGRESSIVE = encode(PHOTO, "JPEG", progressive=True)


@given(st.integers(PROGRESSIVE.index(b"\xff\xda") + 150, len(PROGRESSIVE)), st.sampled_from([0, 3, 5000]))
def test_a_progressive_picture_may_be_cut_anywhere(length, n_zeros):
    cut = np.asarray(read_picture(PROGRESSIVE[:length] + bytes(n_zeros)).convert("RGBA"))
    known = cut[..., 3] == 255
    assert known.all() or length < len(PROGRESSIVE) / 5
    # A part of the first scan holds only each block's mean, and is off by up to 38. Flat grey is off by 72.
    assert error(cut[known][:, :3], np.asarray(PHOTO)[known]) < 40


def test_a_cut_between_two_scans():
    second = PROGRESSIVE.rindex(b"\xff\xc4")
    for length in range(second, PROGRESSIVE.index(b"\xff\xda", second) + 12):
        for filling in (b"", bytes(5000)):
            assert error(read(PROGRESSIVE[:length] + filling), np.asarray(PHOTO)) < 9


@pytest.mark.parametrize("filling", [b"", bytes(9000)])
def test_with_no_pixel_left_it_is_refused(filling):
    start = KINDS["plain"].index(b"\xff\xda")
    for length in (3, 100, start, start + 14):
        with pytest.raises(PictureError, match="cut short"):
            read_picture(KINDS["plain"][:length] + filling)


def claiming(data, width, height):
    """Change the size in a file's header. The decoder fills the part that has no data with grey."""
    at = max(data.find(b"\xff\xc0"), data.find(b"\xff\xc2")) + 5
    return data[:at] + struct.pack(">HH", height, width) + data[at + 4 :]


@pytest.mark.slow
def test_200_megapixels_are_read_at_a_reduced_size():
    data = claiming(KINDS["grey"], 16_320, 12_240)
    assert picture_size(data) == (16_320, 12_240)
    assert read_picture(data, longest=400).size == (408, 306)
    assert read_picture(data).size == (8_160, 6_120)


@pytest.mark.parametrize(
    ("data", "side", "limit"),
    [
        (KINDS["plain"], 23_000, 500),
        (PROGRESSIVE, 16_000, 240),
        (encode(PHOTO, "JPEG", progressive=True, subsampling=0), 11_000, 120),
    ],
)
def test_the_limit_depends_on_what_the_decoder_must_hold(data, side, limit):
    with pytest.raises(PictureError, match=f"limit of {limit} megapixels"):
        read_picture(claiming(data, side, side), longest=100)
