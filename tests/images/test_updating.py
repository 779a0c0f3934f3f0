"""A folder that changes."""

import hashlib
import io
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import robust_core as rc
from robust_core.images import loading
from robust_core.images.datasets import photograph
from robust_core.images.files.origin import Origin
from robust_core.images.files.sources import entries_of_path
from robust_core.images.gallery import contents_of, gallery_of
from robust_core.images.matching import keypoints
from robust_core.images.updating import without
from tests.images.files.writers import encode, exif, zipped
from tests.platforms import posix_only

PHOTOS = [photograph(name).resize((120, 90)) for name in ("astronaut", "coffee", "chelsea", "camera")]
FILES = [*map(encode, PHOTOS), b"no picture", zipped({"in": encode(PHOTOS[0].rotate(180))})]


def write(folder, files):
    for name, data in files.items():
        (folder / name).unlink(missing_ok=True) if data is None else (folder / name).write_bytes(data)


def reopened(gallery):
    gallery.save(file := io.BytesIO())
    return rc.load(file)


@pytest.fixture
def album(tmp_path):
    write(tmp_path, {"a": FILES[0], "b": FILES[1], "c": FILES[2], "note": FILES[4], "z.zip": FILES[5]})
    return reopened(rc.Gallery.from_path(tmp_path))


@pytest.fixture
def calls(monkeypatch):
    """The names of the files that are read, and None for each picture whose keypoints are found."""
    seen, read, detect = [], loading.read_with_facts, keypoints.detect
    monkeypatch.setattr(loading, "read_with_facts", lambda *a: (seen.append(a[1]), read(*a))[1])
    monkeypatch.setattr(keypoints, "detect", lambda *a: (seen.append(None), detect(*a))[1])
    return seen


def test_only_what_is_new_or_changed_is_read(album, calls, tmp_path):
    assert str(album.updated().changes) == "0 added, 0 changed, 0 removed, 4 kept"
    write(tmp_path, {"0": FILES[3], "a": None, "b": encode(PHOTOS[1].rotate(180))})
    updated = reopened(changed := album.updated())
    assert changed.changes == rc.Changes(("0",), ("b",), ("a",), ("c", "z.zip/in"))
    assert sorted(calls, key=str) == ["0", None, None, "b"]
    assert [each.name for each in updated.skipped] == ["note"]
    assert album.names == ("a", "b", "c", "z.zip/in")
    for name, photo in (("0", PHOTOS[3]), ("c", PHOTOS[2])):
        result = updated.search(photo.rotate(35, expand=True))
        assert (result.best.name, result.confident) == (name, True)


@pytest.mark.slow
@settings(max_examples=15)
@given(
    st.lists(
        st.dictionaries(st.sampled_from(["a", "b", "c.zip", "d"]), st.sampled_from([None, *FILES])),
        min_size=2,
        max_size=4,
    )
)
def test_updates_end_where_a_fresh_reading_does(steps):
    with tempfile.TemporaryDirectory() as name:
        write(folder := Path(name), {"fixed": FILES[3]})
        gallery = rc.Gallery.from_path(folder)
        for step in steps:
            write(folder, step)
            gallery, fresh = reopened(gallery.updated()), rc.Gallery.from_path(folder)
            assert (gallery.names, [*map(str, gallery.skipped)]) == (fresh.names, [*map(str, fresh.skipped)])
            assert_array_equal(gallery.pixels, fresh.pixels)
            assert_array_equal(contents_of(gallery).files, contents_of(fresh).files)
            assert_array_equal(gallery._pictures.keypoints.points, fresh._pictures.keypoints.points)


@posix_only  # Windows keeps no time of the last change
def test_an_edit_that_keeps_the_size_and_the_date_is_noticed(tmp_path):
    write(tmp_path, {"a": encode(PHOTOS[0], "BMP")})
    gallery, before = rc.Gallery.from_path(tmp_path), (tmp_path / "a").stat()
    write(tmp_path, {"a": encode(PHOTOS[1], "BMP")})
    os.utime(tmp_path / "a", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert gallery.updated().changes.changed == ("a",)


def test_the_working_size_grows_with_the_pictures_unless_it_was_chosen(tmp_path):
    write(tmp_path, {"icon": encode(np.zeros((4, 4), np.uint8))})
    free, chosen = (reopened(rc.Gallery.from_path(tmp_path, size=size)) for size in (None, (4, 4)))
    write(tmp_path, {"a": FILES[0], "b": FILES[1]})
    assert (free.updated().size, chosen.updated().size) == (rc.Gallery.from_path(tmp_path).size, (4, 4))


def test_exclusions_are_remembered_and_apply_to_a_saved_gallery(album, tmp_path):
    album.save(saved := tmp_path / "album.rnn")
    for source in (tmp_path, saved):
        fewer = reopened(rc.Gallery.from_path(source, exclude=["b", "*.zip"]))
        assert fewer.names == fewer.updated().names == ("a", "c")
        assert fewer.search(PHOTOS[2].rotate(35, expand=True)).best.name == "c"
        assert fewer.updated(exclude=str(tmp_path / "a")).changes == rc.Changes(
            ("b", "z.zip/in"), (), ("a",), ("c",)
        )
    with pytest.raises(ValueError, match="No picture is left"):
        rc.Gallery.from_path(saved, exclude="*")


def test_a_gallery_that_does_not_know_its_folder_can_be_given_one(album, tmp_path):
    old = rc.load(Path(__file__).parents[1] / "saved_files" / "v1-gallery.rnn")
    with pytest.raises(ValueError, match="give their folder"):
        old.updated()
    assert_array_equal(old.updated(tmp_path).pixels, album.pixels)


def test_saving_never_overwrites_a_picture(album, tmp_path):
    for name in ("a", "z.zip"):
        with pytest.raises(ValueError, match="own files"):
            album.save(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == FILES[0]


def facts(gallery):
    return dict(zip(gallery.names, contents_of(gallery).files.tolist(), strict=True))


def test_the_facts_of_a_file_are_kept(tmp_path):
    data = encode(PHOTOS[0].resize((2400, 1800)), "JPEG", exif=exif(6))
    write(tmp_path, {"a": FILES[0], "b": data})
    contents = (1800, 2400, len(data), np.frombuffer(hashlib.sha256(data).digest(), "<i8")[0])
    rc.Gallery.from_path(tmp_path).save(saved := tmp_path / "saved.rnn")
    for gallery in (rc.load(saved).updated(), rc.Gallery.from_path(saved, exclude="a")):
        assert facts(gallery)["b"] == (*contents, (tmp_path / "b").stat().st_ino)
    joined = facts(rc.Gallery.from_uploads([("c", data), ("saved.rnn", saved.read_bytes())]))
    assert joined == {"c": (*contents, 0), **facts(rc.load(saved))}


@posix_only
def test_links_have_the_same_inode_and_copies_do_not(tmp_path):
    write(tmp_path, {"a": FILES[0], "b": FILES[0], "y.zip": FILES[5], "z.zip": FILES[5]})
    (tmp_path / "link").symlink_to("a")
    (tmp_path / "link.zip").symlink_to("z.zip")
    inodes = {name: each[-1] for name, each in facts(rc.Gallery.from_path(tmp_path)).items()}
    assert (inodes["link"], inodes["link.zip/in"]) == (inodes["a"], inodes["z.zip/in"])
    assert len({0, *inodes.values()}) == 5


def test_a_gallery_without_facts_is_not_read_again_for_them(album, calls, tmp_path):
    old = reopened(gallery_of(replace(contents_of(album), files=None)))
    write(tmp_path, {"d": FILES[3]})
    assert [name for name, each in facts(old.updated()).items() if any(each)] == ["d"]
    assert set(calls) <= {"d", None}


def test_facts_of_the_wrong_shape_are_refused(album):
    with pytest.raises(rc.SavedFileError, match="file_facts"):
        reopened(gallery_of(replace(contents_of(album), files=contents_of(album).files[1:])))


@pytest.fixture
def library(tmp_path):
    (folder := tmp_path / "library" / "sub").mkdir(parents=True)
    write(folder.parent, {"a": FILES[0], "sub/b": FILES[1], "z.zip": FILES[5]})
    return folder.parent


def away_while_reading(monkeypatch, path, name, comes_back=True):
    """Move ``path`` away when the turn of the file ``name`` comes. Files are read one at a time."""
    read = loading._read_entry

    def read_without(entry, **options):
        if entry.name != name:
            return read(entry, **options)
        moved = path.rename(path.with_name(".away"))
        outcome = read(entry, **options)
        if comes_back:
            moved.rename(path)
        return outcome

    monkeypatch.setattr(loading, "_read_entry", read_without)
    monkeypatch.setattr(loading, "stream_threads", lambda work, items: (work(each) for each in items))


@pytest.mark.parametrize("comes_back", [False, True])
@pytest.mark.parametrize(
    ("source", "moved", "name"),
    [("", "", "a"), ("", "sub", "sub/b"), ("", "z.zip", "z.zip/in"), ("z.zip", "z.zip", "in")],
)
def test_a_folder_or_zip_that_goes_away_is_an_error(library, monkeypatch, source, moved, name, comes_back):
    earlier = rc.Gallery.from_uploads([("x", FILES[2])])
    away_while_reading(monkeypatch, library / moved, name, comes_back)
    for read in [rc.Gallery.from_path, earlier.updated][: 1 + comes_back]:
        with pytest.raises(ValueError, match=f"went away while it was read .{name} was not found"):
            read(library / source)


def test_a_file_that_goes_away_is_skipped_and_tried_again(library, monkeypatch):
    with monkeypatch.context() as patched:
        away_while_reading(patched, library / "a", "a", comes_back=False)
        gallery = reopened(rc.Gallery.from_path(library))
    assert [each.name for each in gallery.skipped] == ["a"]
    (library / ".away").rename(library / "a")
    assert gallery.updated().changes.added == ("a",)


def test_a_file_that_an_older_gallery_missed_is_tried_again(album):
    missed = [rc.PictureError("a", "does not exist; check the path.")]
    older = replace(without(contents_of(album), ["a"])[0], origin=contents_of(album).origin, skipped=missed)
    assert reopened(gallery_of(older)).updated().changes.added == ("a",)


@posix_only
def test_dangling_links_are_skipped_until_they_lead_somewhere(library, tmp_path):
    for name in ("file", "folder", "more.zip"):
        (library / name).symlink_to(tmp_path / name)
    gallery = reopened(rc.Gallery.from_path(library))
    assert contents_of(gallery).origin == Origin.of(library, (), entries_of_path(library))
    (tmp_path / "folder").mkdir()
    write(tmp_path, {"file": FILES[2], "folder/c": FILES[3], "more.zip": FILES[5]})
    assert gallery.updated().changes.added == ("file", "folder/c", "more.zip/in")
