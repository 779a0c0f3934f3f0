import io
import os
import struct
import tracemalloc
import zipfile
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from robust_core.images.files import sources
from robust_core.images.files.archives import surely_holds_more
from robust_core.images.files.reading import PictureError, read_picture
from robust_core.images.files.sources import entries_of_path, entries_of_uploads
from tests.images.files.writers import zipped
from tests.platforms import linux_only, posix_only

METHODS = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
# Offsets within a member's record in the zip's directory.
FLAGS, METHOD, CRC, SIZE = 8, 10, 16, 24


def dot(value):
    return b"P5 1 1 255\n" + bytes([value])


def patched(data, offset, value):
    """Overwrite a field of the last member."""
    at = data.rindex(b"PK\1\2") + offset
    return data[:at] + value + data[at + len(value) :]


def contents(entries):
    """Return each entry's name with its one pixel, or with the reason it has none."""

    def outcome(entry):
        try:
            return read_picture(entry.open(), name=entry.name).getpixel((0, 0))
        except PictureError as error:
            assert error.name == entry.name
            return error.cause

    return [(entry.name, outcome(entry)) for entry in entries]


def test_folder_zip_and_uploads_agree(tmp_path):
    kept = ["a/2.pgm", "a/10.pgm", "a b/1.pgm", "B.pgm", "c/d/é.pgm"]
    clutter = [".DS_Store", ".git/a.pgm", "__MACOSX/a/2.pgm", "a/Thumbs.db", "desktop.ini"]
    files = {name: dot(value) for value, name in reversed(list(enumerate(kept + clutter)))}
    for name, data in files.items():
        (tmp_path / ".root" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / ".root" / name).write_bytes(data)
    (tmp_path / "zip").write_bytes(zipped(files | {"a/": b""}))
    expected = [(name, value) for value, name in enumerate(kept)]
    assert contents(entries_of_path(tmp_path / ".root")) == expected
    assert contents(entries_of_path(str(tmp_path / "zip"))) == expected
    assert contents(entries_of_uploads(files.items())) == expected
    assert contents(entries_of_uploads([("wrong.png", zipped(files))])) == expected


@linux_only
def test_awkward_folder(tmp_path):
    root = tmp_path / "root"
    (root / "real").mkdir(parents=True)
    (tmp_path / "outside").mkdir()
    (tmp_path / "neighbour").write_bytes(dot(0))
    (tmp_path / "outside/b").write_bytes(dot(2))
    (root / "real/a").write_bytes(dot(1))
    (root / os.fsdecode(b"z\xff\n")).write_bytes(dot(3))
    links = {"alias": "real", "real/loop": "..", "up": "..", "out": "../outside", "self": "self", "gone": "x"}
    for link, target in links.items():
        (root / link).symlink_to(target)
    os.mkfifo(root / "pipe")
    found = dict(contents(entries_of_path(root)))
    assert "pipe" in found.pop("pipe")
    assert "does not exist" in found.pop("gone")
    assert "cannot be opened" in found.pop("self")
    assert found == {"out/b": 2, "real/a": 1, "z\udcff\n": 3}


def test_unreadable_subfolder_is_reported(tmp_path, monkeypatch):
    (tmp_path / "locked").mkdir()
    (tmp_path / "a").write_bytes(dot(1))
    scandir = os.scandir

    def guarded(path):  # permissions would not stop root
        if str(path).endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", guarded)
    assert contents(entries_of_path(tmp_path)) == [
        ("a", 1),
        ("locked", "cannot be opened (permission denied)."),
    ]
    with pytest.raises(ValueError, match="permission denied"):
        contents(entries_of_path(tmp_path / "locked"))


@posix_only
def test_path_that_is_no_gallery(tmp_path):
    (tmp_path / "picture").write_bytes(dot(1))
    (tmp_path / "cut").write_bytes(zipped({"a": dot(1)})[:-30])
    os.mkfifo(tmp_path / "pipe")
    causes = {
        "missing": "does not exist",
        "picture": "is neither",
        "pipe": "is a pipe",
        "cut": "is a damaged",
    }
    for name, cause in causes.items():
        with pytest.raises(ValueError, match=f"{name} {cause}"):
            contents(entries_of_path(tmp_path / name))


def test_member_names():
    data = zipped({"a\\b": dot(1), "../../c": dot(2), "./d": dot(3), "eXX": dot(4), "fX": dot(5), "g\\": b""})
    data = data.replace(b"eXX", "eé".encode()).replace(b"fX", "fü".encode("cp437"))
    assert contents(entries_of_uploads([("z", data)])) == [
        ("a/b", 1),
        ("c", 2),
        ("d", 3),
        ("eé", 4),
        ("fü", 5),
    ]


def test_uploads_of_every_kind_with_repeated_names(tmp_path):
    upload = io.BytesIO(dot(1))
    upload.name = "a.pgm"
    upload.read()
    files = [upload, ("a.pgm", dot(2)), ("a (2).pgm", dot(3)), ("z", zipped({"a.pgm": dot(4)}))]
    found = dict(contents(entries_of_uploads(iter(files))))
    assert found == {"a.pgm": 1, "a (2).pgm": 3, "a (3).pgm": 2, "a (4).pgm": 4}
    with pytest.raises(TypeError, match="pairs"):
        contents(entries_of_uploads(["a.pgm"]))


def test_broken_zip_is_fatal_only_when_alone():
    broken = ("b.zip", zipped({"a": dot(1)})[:-30])
    found = dict(contents(entries_of_uploads([broken, ("a", dot(7))])))
    assert found == {"a": 7, "b.zip": "is a damaged or cut-short zip; make or copy it again."}
    with pytest.raises(ValueError, match=r"b\.zip is a damaged"):
        contents(entries_of_uploads([broken]))


@pytest.mark.parametrize(
    ("offset", "value", "cause"),
    [
        (FLAGS, b"\1", "is encrypted"),
        (METHOD, b"\x09", "unpack it and give the folder"),
        (CRC, b"abcd", "is damaged"),
        (SIZE, struct.pack("<I", 200_000_001), "200 MB"),
    ],
)
def test_bad_member_spares_the_rest(offset, value, cause):
    found = dict(
        contents(entries_of_uploads([("z", patched(zipped({"a": dot(1), "b": dot(2)}), offset, value))]))
    )
    assert found["a"] == 1
    assert cause in found["b"]


@pytest.mark.parametrize("method", METHODS[1:])
def test_false_size_does_not_inflate(method):
    data = patched(zipped({"a": bytes(5_000_000)}, method), SIZE, struct.pack("<I", 100))
    tracemalloc.start()
    found = contents(entries_of_uploads([("z", data)]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "is damaged" in found[0][1]
    assert peak < 1_000_000


def test_limits_count_all_zips_together(monkeypatch):
    large = ("z", patched(zipped({"a": b""}), SIZE, struct.pack("<I", 3_000_000_000)))
    with pytest.raises(ValueError, match="limit of 8 GB"):
        contents(entries_of_uploads([large] * 3))
    assert sources.MAX_PICTURES == 200_000
    monkeypatch.setattr(sources, "MAX_PICTURES", 2)
    small = ("z", zipped({"a": dot(1), ".hidden": b""}))
    assert len(contents(entries_of_uploads([small] * 2))) == 2
    with pytest.raises(ValueError, match="limit of 2 pictures"):
        contents(entries_of_uploads([small] * 3))


@pytest.mark.parametrize("method", METHODS)
def test_many_threads(method, tmp_path):
    files = {str(number): bytes([number]) * 20_000 for number in range(20)}
    (tmp_path / "z").write_bytes(zipped(files, method))
    entries = entries_of_path(tmp_path / "z")
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda entry: entry.open(), entries * 10)) == list(files.values()) * 10
    (tmp_path / "z").unlink()
    with pytest.raises(PictureError, match="does not exist"):
        entries[0].open()


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_mutated_zips_give_true_pixels_or_a_value_error(method):
    rng = np.random.default_rng(method)
    data = zipped({"a/é": dot(1), "b": dot(2)}, method)
    pixels = set()
    for _ in range(500):
        mutant = np.frombuffer(data, np.uint8).copy()
        mutant[rng.integers(4, len(data), size=3)] = rng.integers(256, size=3)
        try:
            found = contents(entries_of_uploads([("z", mutant.tobytes())]))
        except ValueError:
            continue
        pixels |= {value for _, value in found if isinstance(value, int)}
    assert pixels == {1, 2}


def test_a_large_zip_is_counted_without_being_listed(monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP_FILECOUNT_LIMIT", 1)  # write the end record of a large zip
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for number in range(5):
            for name in (f"{number}/", f"{number}/a.png", f"__MACOSX/{number}/._a.png"):
                archive.writestr(name, b"")
    assert [surely_holds_more(file, limit) for limit in (1, 4, 5, 15)] == [True, True, False, False]


def names_in(folder, files, exclude=()):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return [entry.name for entry in entries_of_path(folder, exclude)]


def test_thumbnails_caches_and_bins_are_passed_over(tmp_path):
    kept = ["#1/a", "@home/a", "A.photoslibrary/originals/a", "cache/a", "recycle/a", "thumbnails/a"]
    clutter = [
        *("@eaDir/a/b", "x/#recycle/a", "@Recycle/a", "$Recycle.Bin/S-1/a", "x/y Previews.lrdata/0/a"),
        *(".Trash-1000/a", "System Volume Information/a", "A.photoslibrary/resources/derivatives/a"),
    ]
    files = dict.fromkeys(kept + clutter, dot(1))
    assert names_in(tmp_path, files | {"saved.rnn": b""}) == kept
    assert [entry.name for entry in entries_of_uploads([("z", zipped(files))])] == kept


@pytest.mark.parametrize(
    ("glob", "gone"),
    [
        ("*.gif", "a.GIF b/old/c.gif"),
        ("old", "b/old/c.gif old/d z.zip/old/e"),
        ("old/", "b/old/c.gif old/d z.zip/old/e"),
        ("**/old/**", "b/old/c.gif old/d z.zip/old/e"),
        ("./old", "old/d"),
        ("b/*", "b/old/c.gif"),
        ("b*.gif", ""),
        ("*.zip", "z.zip/f z.zip/old/e"),
        ("[x]", "[x]/g"),
        ("", ""),
    ],
)
def test_exclude(glob, gone, tmp_path):
    files = dict.fromkeys(["a.GIF", "b/old/c.gif", "old/d", "[x]/g"], b"")
    everything = names_in(tmp_path, files | {"z.zip": zipped({"old/e": b"", "f": b""})})
    assert names_in(tmp_path, {}, [glob]) == [name for name in everything if name not in gone.split()]


def test_zips_in_a_folder_are_read_and_a_bad_one_spares_the_rest(tmp_path):
    good = zipped({"b/c": dot(2), "inner.zip": zipped({"d": dot(3)})})
    large = patched(zipped({"a": b""}), SIZE, struct.pack("<I", 4_000_000_000))
    files = {"a": dot(1), "sub/x.ZIP": good, "cut.zip": good[:-30], "report.docx": good, "large.zip": large}
    names_in(tmp_path, files)
    found = dict(contents(entries_of_path(tmp_path)))
    causes = {
        "cut.zip": "cut-short",
        "large.zip/a": "200 MB",
        "report.docx": "is a zip",
        "sub/x.ZIP/inner.zip": "is a zip",
    }
    assert [name for name, cause in causes.items() if cause not in found.pop(name)] == []
    assert found == {"a": 1, "sub/x.ZIP/b/c": 2}


def test_a_zip_in_a_folder_is_held_to_the_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_PICTURES", 1)
    names_in(tmp_path, {"a": dot(1), "z.zip": zipped({"b": dot(2), "c": dot(3)})})
    assert contents(entries_of_path(tmp_path)) == [
        ("a", 1),
        ("z.zip", "holds more than the limit of 1 pictures; split it."),
    ]


def test_names_of_old_zips():
    japanese, plain = "猫".encode("shift_jis"), zipped({"XX": dot(1)})
    flagged = patched(plain, FLAGS, b"\0\x08")
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        member = zipfile.ZipInfo("XX")
        member.extra = b"up" + struct.pack("<HBI", 8, 1, zlib.crc32(japanese)) + "猫".encode()
        archive.writestr(member, dot(1))
    for data, stored, name in [
        (plain, b"\xe9a", "\udce9a"),
        (flagged, b"\xe9a", "\udce9a"),
        (file.getvalue(), japanese, "猫"),
    ]:
        assert contents(entries_of_uploads([("z", data.replace(b"XX", stored))])) == [(name, 1)]
