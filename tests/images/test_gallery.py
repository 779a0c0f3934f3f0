"""Finding the original of a damaged picture."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import robust_core as rc
from robust_core.images.datasets import photograph
from tests import oracles
from tests.images.files.writers import encode, zipped

PHOTOGRAPHS = {"astronaut.png": "astronaut", "sub/cat.png": "chelsea", "sub/deep/café.png": "coffee"}
CAT = "sub/cat.png"


def photo(name="chelsea"):
    return photograph(name).resize((160, 120))


@pytest.fixture(scope="module")
def files():
    pictures = {"a-grey.png": photo("camera"), "mirrored.png": photo().transpose(Image.FLIP_LEFT_RIGHT)}
    pictures |= {name: photo(source) for name, source in PHOTOGRAPHS.items()}
    return {name: encode(image) for name, image in pictures.items()}


@pytest.fixture(scope="module")
def album(files):
    return rc.Gallery.from_uploads(files.items())


@pytest.fixture(scope="module")
def faces():
    return rc.Gallery.bundled("faces")


@pytest.mark.slow
@pytest.mark.parametrize("ignore", [0.5, "auto"])
@pytest.mark.parametrize("cover", ["white", "black", "photo"])
def test_half_covered_noisy_faces_are_found(faces, cover, ignore):
    random = np.random.default_rng(0)
    stranger = np.asarray(photograph("chelsea").convert("L").resize(faces.size))
    fill = {"white": 255, "black": 0, "photo": stranger}[cover]
    down, across = np.indices(stranger.shape)
    halves = [down < 56, down >= 56, across < 46, across >= 46, (down >= 28) & (down < 84)]
    found = []
    for row in range(0, len(faces), 4):
        noisy = np.rint(random.normal(faces.pixels[row, ..., 0], 4)).clip(0, 255)
        query = np.where(halves[row % 5], fill, noisy).astype(np.uint8)
        found.append(faces.search(query, ignore, n_results=1).best.row == row)
    assert np.mean(found) >= 0.99


@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("method", ["exact", "index"])
def test_matches_have_their_true_distances(faces, method, p):
    query = rc.occlude(faces.pixels[7], "block", 0.2, noise=4).pixels
    result = faces.search(query, "25%", n_results=3, p=p, method=method)
    assert (result.best.name, result.ignored, result.k) == (faces.names[7], 0.25, query.size // 4)
    rows = [match.row for match in result.matches]
    expected = oracles.robust_distance(query.ravel(), faces.vectors[rows], result.k, p)
    assert [match.distance for match in result.matches] == pytest.approx(expected)


def test_the_occluder_is_ignored_and_repaired(faces):
    covered = rc.occlude(faces.pixels[7], "block", 0.2)
    result = faces.search(covered.pixels, 0.25)
    assert result.confident
    assert result.ignored_pixels[covered.mask].all()
    assert result.ignored_pixels.mean() == pytest.approx(0.25)
    assert_array_equal(result.repaired, faces.pixels[7])


@pytest.mark.slow
def test_an_unrelated_picture_is_not_claimed(faces):
    assert not faces.search(photo("coffee")).confident


@pytest.mark.parametrize(
    ("mode", "kind"),
    [("RGB", kind) for kind in ("PNG", "JPEG", "WEBP", "AVIF", "HEIF", "GIF", "BMP", "TIFF", "PPM", "MPO")]
    + [("L", kind) for kind in ("PNG", "JPEG", "WEBP", "AVIF", "PPM")]
    + [("P", "PNG"), ("RGBA", "PNG"), ("LA", "PNG"), ("CMYK", "JPEG"), ("CMYK", "TIFF"), ("1", "PNG")],
)
def test_every_encoding_gives_the_same_match(album, mode, kind):
    assert album.search(encode(photo().convert(mode), kind), 0.3).best.name == CAT


@pytest.mark.parametrize(("scale", "kind"), [(np.uint16(257), "PNG"), (np.float32(1 / 255), "TIFF")])
def test_deep_pictures_give_the_same_match(album, scale, kind):
    deep = Image.fromarray(np.asarray(photo().convert("L")) * scale)
    assert album.search(encode(deep, kind), 0.3).matches == album.search(photo().convert("L"), 0.3).matches


@pytest.mark.parametrize(
    ("orientation", "turn"),
    list(
        enumerate(
            [
                "FLIP_LEFT_RIGHT",
                "ROTATE_180",
                "FLIP_TOP_BOTTOM",
                "TRANSPOSE",
                "ROTATE_90",
                "TRANSVERSE",
                "ROTATE_270",
            ],
            start=2,
        )
    ),
)
def test_exif_orientation_is_followed(album, orientation, turn):
    tags = Image.Exif()
    tags[274] = orientation
    query = encode(photo().transpose(Image.Transpose[turn]), exif=tags)
    assert album.search(query, 0).matches == album.search(photo(), 0).matches


@pytest.mark.parametrize("size", [(40, 30), (1600, 1200), (200, 200)])
def test_a_query_of_any_resolution_is_fitted(album, size):
    assert album.search(photo().resize(size)).best.name == CAT


@pytest.mark.parametrize(("name", "source"), PHOTOGRAPHS.items())
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_a_grey_query_finds_its_colour_original(album, name, source, mode):
    grey = np.asarray(photo(source).convert("L").convert(mode))
    result = album.search(rc.occlude(grey, "scribble", 0.1).pixels)
    assert (result.best.name, result.confident) == (name, True)


@pytest.mark.parametrize("shade", [0, 128, 255])
def test_colour_still_counts_under_a_grey_occluder(shade):
    """Two pictures that are equal in grey can only be told apart by their colour."""
    colour = np.asarray(photo())
    grey = np.asarray(photo().convert("L").convert("RGB"))
    query = colour.copy()
    query[:64] = shade
    result = rc.Gallery(["grey", "colour"], [grey, colour]).search(query, 0.6)
    assert result.best.name == "colour"


def test_transparent_pixels_are_unknown_whatever_lies_under_them(album):
    erased = np.array(photo().convert("RGBA"))
    erased[:90, :, 3] = 0
    misleading = erased.copy()
    misleading[:90, :, :3] = np.asarray(photo("coffee"))[:90]
    result = album.search(encode(Image.fromarray(misleading)), 0.1)
    assert result.best.name == CAT
    assert result.matches == album.search(erased, 0.1).matches
    assert result.unknown_pixels.mean() == pytest.approx(0.75, abs=0.02)
    assert result.k == round(0.1 * 3 * np.count_nonzero(~result.unknown_pixels))
    assert not (result.ignored_pixels & result.unknown_pixels).any()
    unknown = result.unknown_pixels
    assert_array_equal(result.repaired[unknown], album.pixels[result.best.row][unknown])


def test_a_wholly_transparent_query_is_refused(album):
    with pytest.raises(rc.PictureError, match="transparent all over"):
        album.search(Image.new("RGBA", (8, 8)))


@pytest.mark.parametrize("source", ["folder", "zip", "uploads", "uploaded zip"])
def test_every_source_gives_the_same_gallery(album, files, source, tmp_path):
    clutter = dict.fromkeys([".hidden.png", "__MACOSX/a.png", "sub/Thumbs.db"], files[CAT])
    contents = files | {"cut.png": files[CAT][:900], "empty.jpg": b""}
    for name, data in (contents | clutter).items():
        path = tmp_path / "folder" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
    (tmp_path / "zip").write_bytes(zipped(contents | clutter))
    uploads = {"uploads": contents.items(), "uploaded zip": [("all.zip", zipped(contents | clutter))]}
    calls = []
    gallery = (rc.Gallery.from_uploads if source in uploads else rc.Gallery.from_path)(
        uploads.get(source, tmp_path / source), progress=lambda *call: calls.append(call)
    )
    assert sorted(gallery.names) == sorted(files)
    assert gallery.search(photo()).matches[0].name == CAT
    assert_array_equal(gallery.pixels[np.argsort(gallery.names)], album.pixels[np.argsort(album.names)])
    assert sorted(error.name for error in gallery.skipped) == ["cut.png", "empty.jpg"]
    assert calls == [(done, len(contents)) for done in range(1, len(contents) + 1)]


def test_size_and_colour_follow_the_pictures(album, files):
    assert album.size[0] / album.size[1] == pytest.approx(4 / 3, rel=0.03)
    assert album.size[0] < 160
    assert album.pixels.shape[-1] == 3
    grey = rc.Gallery.from_uploads([("a.jpg", encode(photo("camera").convert("RGB"), "JPEG"))], size=(9, 5))
    assert grey.pixels.shape == (1, 5, 9, 1)
    assert [match.name for match in grey.search(files[CAT]).matches] == ["a.jpg"]


def test_a_gallery_without_pictures_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no picture"):
        rc.Gallery.from_path(tmp_path)
    with pytest.raises(ValueError, match=r"empty\.png"):
        rc.Gallery.from_uploads([("empty.png", b"")])


@pytest.mark.parametrize(
    "option",
    [
        {"ignore": 1},
        {"ignore": 30},
        {"ignore": "much"},
        {"ignore": np.nan},
        {"n_results": 0},
        {"method": "lsh"},
    ],
    ids=str,
)
def test_wrong_options_are_named(album, option):
    with pytest.raises(ValueError, match=f"{next(iter(option))}="):
        album.search(photo(), **option)


@pytest.mark.slow
def test_the_index_finds_sparse_pictures_as_the_scan_does():
    gallery = rc.Gallery.bundled("fashion")
    for row in range(0, 2000, 10):
        covered = rc.occlude(gallery.pixels[row], "block", 0.25, noise=4, seed=row)
        assert gallery.search(covered.pixels, method="index", align=False, lighting=False).best.row == row


def test_labels_are_first_sub_folders_and_a_resemblance_overwrites_nothing(faces):
    names = ["anna/2019/a.png", "ben/b.png", "loose.png"]
    gallery = rc.Gallery(names, faces.pixels[[134, 0, 50]])
    assert gallery.labels == ("anna", "ben", None)
    result = gallery.search(rc.occlude(faces.pixels[131], "block", 0.2).pixels, 0.3)
    assert (result.label, result.confident) == ("anna", False)
    assert_array_equal(result.repaired, result.query)
    assert gallery.search(faces.pixels[50]).label is None
