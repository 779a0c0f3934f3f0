import json
import zlib
from collections import Counter

import numpy as np
import pytest
import skimage.data
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from robust_core.images import datasets


def test_faces_come_in_natural_order_without_the_damaged_two():
    names, pixels = datasets.faces()
    every = [f"s{person}/{picture}" for person in range(1, 41) for picture in range(1, 11)]
    assert list(names) == [name for name in every if name not in ("s8/10", "s9/8")]
    assert (pixels.shape, pixels.dtype) == ((398, 112, 92, 1), np.uint8)


def test_faces_are_the_repaired_ones():
    # Decoding the source's damaged files as they are gives the right shape but shifted pictures.
    assert zlib.crc32(datasets.faces()[1].tobytes()) == 2474217545


def test_fashion_is_the_test_set_in_its_own_order():
    names, pixels = datasets.fashion()
    assert (pixels.shape, pixels.dtype) == ((10_000, 28, 28, 1), np.uint8)
    assert (names[0], names[9]) == ("ankle-boot/00000", "sneaker/00009")
    assert list(Counter(name.split("/")[0] for name in names).values()) == [1000] * 10
    assert pixels[0].sum() == 33456


@pytest.mark.parametrize("count", [1, 7, 1000, 11_821, 100_000])
def test_tiles_are_as_many_as_asked_and_all_differ(count):
    names, pixels = datasets.photo_tiles(count)
    assert (pixels.shape, pixels.dtype) == ((count, 32, 32, 1), np.uint8)
    assert len(names) == len(set(names)) == len({tile.tobytes() for tile in pixels}) == count


def test_tiles_are_textured_repeatable_and_from_every_photograph():
    names, pixels = datasets.photo_tiles(3000)
    assert pixels.std(axis=(1, 2, 3)).min() >= 15
    assert {name.split("/")[0] for name in names} == set(datasets.photographs())
    assert names[42] == "astronaut/0042"
    np.testing.assert_array_equal(pixels, datasets.photo_tiles(3000)[1])


def test_few_tiles_are_flipped_windows_that_do_not_overlap():
    names, pixels = datasets.photo_tiles(3000)
    windows = set()
    for reduction in (1, 2):
        grey = np.asarray(datasets.photograph("coins").reduce(reduction))
        for window in sliding_window_view(grey, (32, 32))[::32, ::32].reshape(-1, 32, 32):
            windows |= {np.flip(window, axes).tobytes() for axes in ((), 0, 1, (0, 1))}
    coins = {tile.tobytes() for name, tile in zip(names, pixels, strict=True) if name.startswith("coins/")}
    assert len(coins) > 50
    assert coins <= windows


@pytest.mark.parametrize(
    ("count", "error"), [(0, ValueError), (1_000_001, ValueError), (2.5, TypeError), (True, TypeError)]
)
def test_a_wrong_count_is_refused_with_the_range(count, error):
    with pytest.raises(error, match=r"count=.*1 to 1,000,000"):
        datasets.photo_tiles(count)


def test_photographs_are_those_of_scikit_image():
    assert len(datasets.photographs()) == 12 and list(datasets.photographs()) == sorted(
        datasets.photographs()
    )
    for name, image in datasets.photographs().items():
        np.testing.assert_array_equal(image, getattr(skimage.data, name)())


def test_an_unknown_photograph_is_refused_with_the_choices():
    with pytest.raises(ValueError, match=r"'moon'.*astronaut"):
        datasets.photograph("moon")


@pytest.mark.parametrize("sample", datasets.sample_queries(), ids=lambda sample: sample.path.name)
def test_a_sample_query_is_a_covered_copy_of_its_source(sample):
    names, pixels = getattr(datasets, sample.gallery)()
    with Image.open(sample.path) as image:
        query = np.asarray(image.convert("L").reduce(image.height // pixels.shape[1]), dtype=np.int16)
    agreement = (np.abs(pixels[..., 0] - query) <= 3).mean(axis=(1, 2))
    assert names[agreement.argmax()] == sample.source
    assert 0.5 < agreement.max() < 0.8


def test_the_erased_sample_has_a_transparent_hole():
    (path,) = (sample.path for sample in datasets.sample_queries() if "erased" in sample.path.name)
    with Image.open(path) as image:
        assert np.mean(np.asarray(image.getchannel("A")) == 0) == pytest.approx(0.4, abs=0.005)


@pytest.mark.slow
def test_every_photograph_is_in_colour_and_credited_and_the_assets_stay_small():
    files = datasets.photo_files()
    assets = files[0].parents[1]
    sources = json.loads((assets / "photos" / "sources.json").read_text("utf-8"))
    credited = (assets / "CREDITS.md").read_text("utf-8")
    assert len(files) >= 60 and sources.keys() == {path.name for path in files}
    for path in files:
        with Image.open(path) as image:
            assert np.ptp(np.asarray(image), axis=-1).mean() > 2
        assert f"`{path.name}`" in credited and sources[path.name]["author"]
    assert sum(path.stat().st_size for path in assets.rglob("*")) < 25e6
