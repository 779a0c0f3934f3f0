import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from robust_core.teaching.occluders import KINDS, occlude

every_kind = pytest.mark.parametrize("kind", KINDS)


def grey(*shape):
    return np.full(shape, 128, dtype=np.uint8)


@every_kind
@pytest.mark.parametrize(
    ("shape", "tolerance"), [((28, 28), 0.02), ((112, 92, 1), 0.003), ((750, 1000, 3), 0.001)]
)
def test_the_share_is_met(kind, shape, tolerance):
    for share in (0, 0.01, 0.3, 0.6, 0.95):
        assert occlude(grey(*shape), kind, share).mask.mean() == pytest.approx(share, abs=tolerance)


@every_kind
@given(
    size=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    channels=st.sampled_from([(), (1,), (3,)]),
    share=st.floats(0, 0.95),
    centre=st.tuples(st.floats(0, 1), st.floats(0, 1)),
)
def test_only_masked_pixels_change_at_any_size_and_place(kind, size, channels, share, centre):
    picture = grey(*size, *channels)
    covered = occlude(picture, kind, share, centre=centre)
    assert (covered.pixels.shape, covered.pixels.dtype) == (picture.shape, np.uint8)
    assert (covered.mask.shape, covered.mask.dtype) == (size, bool)
    assert abs(covered.mask.sum() - share * covered.mask.size) <= max(size)
    assert (covered.pixels[~covered.mask] == 128).all()
    assert (picture == 128).all()


@every_kind
def test_the_seed_decides_the_result(kind):
    first, again, other = (occlude(grey(112, 92), kind, seed=seed, noise=3) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.pixels, again.pixels)
    assert (first.mask != other.mask).any()


@pytest.mark.parametrize("kind", ["block", "scribble", "text", "photo"])
def test_the_centre_is_x_then_y(kind):
    rows, columns = np.nonzero(occlude(grey(200, 300), kind, 0.04, centre=(0.7, 0.25)).mask)
    assert (columns.mean(), rows.mean()) == pytest.approx((210, 50), abs=6)


def test_a_block_and_a_bar_are_moved_inside():
    assert occlude(grey(40, 40), "block", 0.25, centre=(1, 0)).mask[:20, 20:].all()
    assert occlude(grey(40, 40), "bar", 0.25, centre=(0, 1)).mask[30:].all()


@pytest.mark.parametrize(
    ("kind", "picture", "paint"),
    [
        ("block", grey(50, 50), 255),
        ("bar", grey(50, 50), 0),
        ("scribble", grey(50, 50), 0),
        ("scribble", 0 * grey(50, 50), 255),
        ("scribble", grey(50, 50, 3), (220, 20, 30)),
    ],
)
def test_natural_paint(kind, picture, paint):
    covered = occlude(picture, kind)
    assert (covered.pixels[covered.mask] == paint).all()


@pytest.mark.parametrize("kind", ["block", "bar", "scribble", "noise"])
def test_shade_sets_the_paint(kind):
    covered = occlude(grey(50, 50, 3), kind, shade=77)
    assert (covered.pixels[covered.mask] == 77).all()


@pytest.mark.parametrize("share", [0.3, 0.6])
@pytest.mark.parametrize(("shade", "letters", "backing"), [(None, 255, 0), (40, 40, 255)])
def test_letters_stand_out_from_their_backing(share, shade, letters, backing):
    covered = occlude(grey(112, 92), "text", share, shade=shade)
    paint = covered.pixels[covered.mask]
    assert np.mean(paint == letters) > 0.1
    assert np.mean(paint == backing) > 0.1


def test_noise_changes_only_uncovered_pixels_and_leaves_the_occluder_alone():
    clean, noisy = (occlude(grey(200, 200), "photo", noise=noise) for noise in (0, 10))
    np.testing.assert_array_equal(noisy.mask, clean.mask)
    np.testing.assert_array_equal(noisy.pixels[noisy.mask], clean.pixels[clean.mask])
    rest = noisy.pixels[~noisy.mask]
    assert (rest.mean(), rest.std()) == pytest.approx((128, 10), abs=0.2)


def test_noise_does_not_wrap_around():
    assert occlude(np.zeros((50, 50), dtype=np.uint8), share=0, noise=10).pixels.max() < 60


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("pixels", np.zeros((5, 5))),
        ("pixels", grey(5)),
        ("pixels", grey(5, 5, 4)),
        ("pixels", grey(0, 5)),
        ("kind", "hat"),
        ("share", 0.96),
        ("share", float("nan")),
        ("share", "30%"),
        ("centre", (0.5, 2)),
        ("centre", 0.5),
        ("shade", 256),
        ("noise", -1),
        ("noise", float("inf")),
        ("seed", -1),
    ],
)
def test_a_wrong_argument_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name}"):
        occlude(**{"pixels": grey(5, 5), name: value})
