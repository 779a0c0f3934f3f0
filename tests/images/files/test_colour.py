"""ICC profiles."""

import io
import struct
from itertools import product

import imagecodecs
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageCms

from tests.images.files.writers import COLOUR, GREY, X, encode, error, read, tiff

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
REC_2020 = (0.708, 0.292, 1, 0.170, 0.797, 1, 0.131, 0.046, 1)
WIDE = imagecodecs.cms_profile("rgb", whitepoint=(0.3127, 0.3290, 1), primaries=REC_2020, gamma=1.8)
IN_WIDE = np.asarray(ImageCms.profileToProfile(Image.fromarray(COLOUR), SRGB, io.BytesIO(WIDE)))
INKS = {(1, 0, 0, 0): (0, 160, 225), (0, 1, 0, 0): (225, 20, 125), (0, 0, 0, 0): (255, 255, 255)}


def press_profile():
    """Return the smallest CMYK profile: a table of the 16 mixtures of whole inks, black but for `INKS`."""
    colours = Image.fromarray(np.uint8([[INKS.get(inks, (0, 0, 0)) for inks in product((0, 1), repeat=4)]]))
    lab = np.asarray(colours.convert("LAB")) + np.uint8([0, 128, 128])
    ramp, identity = bytes(range(256)), (65536 * np.eye(3)).astype(">i4").tobytes()
    table = b"mft1" + bytes([0, 0, 0, 0, 4, 3, 2, 0]) + identity + 4 * ramp + lab.tobytes() + 3 * ramp
    header = struct.pack(">I4xI12s12x4s88x", 144 + len(table), 0x02100000, b"prtrCMYKLab ", b"acsp")
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WEBP", "AVIF", "HEIF", "TIFF", "deep TIFF", "PIL image"])
def test_a_wide_gamut_copy_looks_like_its_original(kind):
    if kind == "deep TIFF":
        source = tiff(IN_WIDE * np.uint16(257), iccprofile=WIDE)
    elif kind == "PIL image":
        source = Image.open(io.BytesIO(encode(IN_WIDE, icc_profile=WIDE)))
    else:
        source = encode(IN_WIDE, kind, icc_profile=WIDE)
    assert error(read(source), COLOUR) < 6 < 15 < error(IN_WIDE, COLOUR)


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_inks_look_as_their_press_prints_them(kind):
    for inks, colour in INKS.items():
        data = encode(
            Image.new("CMYK", (8, 8), tuple(255 * each for each in inks)), kind, icc_profile=press_profile()
        )
        assert read(data)[0, 0].tolist() == pytest.approx(colour, abs=12)


def test_grey_stays_grey_and_transparency_stays():
    alpha = np.where(X < 5, np.uint8(90), np.uint8(255))
    linear = imagecodecs.cms_profile("gray", gamma=1.0)
    picture = read(encode(np.dstack([np.full_like(GREY, 55), alpha]), icc_profile=linear))
    assert_array_equal(picture, np.dstack([np.full_like(GREY, 128), alpha]))
    assert error(read(encode(np.dstack([IN_WIDE, alpha]), icc_profile=WIDE)), np.dstack([COLOUR, alpha])) < 2


@pytest.mark.parametrize("profile", [SRGB.tobytes(), b"nonsense", WIDE[:140], press_profile()], ids=range(4))
def test_srgb_and_unusable_profiles_change_nothing(profile):
    assert_array_equal(read(encode(COLOUR, icc_profile=profile)), COLOUR)
