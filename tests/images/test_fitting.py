import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from robust_core.images.fitting import BACKGROUND, fit_original, fit_query, to_grey


def noise(*shape):
    return np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)


@pytest.mark.parametrize("factors", [(1, 1), (2, 2), (3, 7), (17, 5), (41, 23)])
@pytest.mark.parametrize("shape", [(7, 9), (7, 9, 3)])
def test_integer_enlargement_comes_back_exactly(factors, shape):
    pixels = noise(*shape)
    image = Image.fromarray(pixels.repeat(factors[0], 0).repeat(factors[1], 1))
    original, query = fit_original(image, (9, 7)), fit_query(image, (9, 7))
    assert (original.dtype, query.dtype) == (np.uint8, np.float64)
    assert_array_equal(original, np.atleast_3d(pixels))
    assert_array_equal(query, original)


@pytest.mark.parametrize(("width", "height"), [(8, 10), (22, 27), (2, 3)])
def test_shrinking_averages_by_area(width, height):
    pixels = noise(28, 23, 3)
    fine = pixels.repeat(height, 0).repeat(width, 1).reshape(height, 28, width, 23, 3)
    assert_array_equal(
        fit_original(Image.fromarray(pixels), (width, height)), np.floor(fine.mean((1, 3)) + 0.5)
    )


def test_enlarging_interpolates():
    assert fit_original(Image.fromarray(np.uint8([[0, 200]])), (4, 1)).ravel().tolist() == [0, 50, 150, 200]


def test_transparency_is_background_in_an_original_and_unknown_in_a_query():
    alpha = np.uint8([[0, 0, 0, 0, 255, 0, 0, 0, 255, 255, 0, 0, 255, 255, 255, 255]])
    image = Image.fromarray(np.dstack([np.where(alpha, np.uint8(55), np.uint8(222)), alpha]))
    assert fit_original(image, (4, 1)).ravel().tolist() == [BACKGROUND, 205, 155, 55]
    assert_array_equal(fit_query(image, (4, 1)).ravel(), [np.nan, np.nan, 55, 55])


@pytest.mark.parametrize("size", [(3, 2), (31, 17), (150, 99)])
@pytest.mark.parametrize("fit", [fit_original, fit_query])
def test_hidden_colour_never_counts(fit, size):
    pixels = noise(70, 90, 4)
    pixels[..., 3] = np.where(pixels[..., 3] < 80, 0, 255)
    erased = np.where(pixels[..., 3:] > 0, pixels, 0)
    assert_array_equal(fit(Image.fromarray(pixels), size), fit(Image.fromarray(erased), size))


def test_opaque_part_of_a_query_equals_the_original():
    image = Image.fromarray(noise(40, 40, 3))
    erased = image.convert("RGBA")
    erased.paste(0, (0, 0, 40, 20))
    query = fit_query(erased, (16, 20))
    assert np.isnan(query[:10]).all()
    assert_array_equal(query[10:], fit_original(image, (16, 20))[10:])


def test_grey_equals_pillows():
    pixels = noise(200, 100, 3)
    expected = np.asarray(Image.fromarray(pixels).convert("L"))[..., None]
    for dtype in (np.uint8, np.float32, np.float64):
        assert_array_equal(to_grey(pixels.astype(dtype)), expected.astype(dtype), strict=True)
    assert_array_equal(to_grey(pixels[::-1, ::2]), expected[::-1, ::2])
    assert_array_equal(to_grey(np.array([[1, np.nan, 3], [9, 9, 9]])), [[np.nan], [9]])
    assert to_grey(np.uint8([255, 0, 0])).tolist() == [76]


def test_grey_needs_little_more_memory_than_its_result():
    stack = np.zeros((4000, 32, 32, 3), np.uint8)
    tracemalloc.start()
    grey = to_grey(stack)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * grey.nbytes


def test_wrong_arguments():
    with pytest.raises(ValueError, match=r"size=\(0, 4\)"):
        fit_query(Image.new("L", (2, 2)), (0, 4))
    with pytest.raises(ValueError, match="3 channels"):
        to_grey(noise(2, 4))
