import copy
import io
import json
import mmap
import pickle
import struct
import weakref
import zlib
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np
import pytest
from click.testing import CliRunner

import robust_core as rc
from robust_core.cli import main
from robust_core.images.drawing import as_png, enlarged
from robust_core.storage import file_format
from tests.platforms import posix_only

RELEASED = Path(__file__).parents[1] / "saved_files"

# No random numbers, so that the released files' contents can be made again on any NumPy.
BYTES = (np.arange(40 * 24).reshape(40, 24) ** 3 % 251).astype(np.uint8)
FLOATS = BYTES / 7
COSTS = np.linspace(0, 0.5, 24)
BITS = np.unpackbits(BYTES[:, :9], axis=1)
NAMES = [f"é {row}" for row in range(40)]
FACES = rc.Gallery.bundled("faces")


def small_gallery():
    files = [(f"é/{row}.png", as_png(enlarged(FACES.pixels[row, ::4, ::4], 1))) for row in (0, 10, 20)]
    return rc.Gallery.from_uploads([*files, ("bad.png", b"")], size=(12, 14))


def changed(index, ids):
    index.add(FLOATS[38:], ids=ids[38:])
    index.remove(ids[5:7])
    return index


MAKERS = {
    "exact": lambda: rc.ExactIndex(BYTES, p=2),
    "exact-float": lambda: rc.ExactIndex(FLOATS.astype(np.float32), n_threads=1),
    "robust": lambda: rc.RobustIndex(FLOATS, 3, 1.5, recall=0.8, seed=5),
    "robust-theorem": lambda: rc.RobustIndex(BYTES, 3, plan=rc.robust_plan(40, 24, 3)),
    "budgeted": lambda: rc.BudgetedIndex(BYTES, COSTS, 0.7, 0.2, seed=2),
    "budgeted-theorem": lambda: rc.BudgetedIndex(FLOATS, COSTS, plan=rc.budgeted_plan(40, COSTS)),
    "quantized": lambda: changed(rc.QuantizedIndex(FLOATS[:38], 2, ids=NAMES[:38], seed=4), NAMES),
    "lsh": lambda: rc.DataSensitiveLSH(BITS, 6, 0.5, 3, early_exit=True, max_bytes=10**6),
    "gallery": small_gallery,
}


def as_bytes(thing):
    thing.save(file := io.BytesIO())
    return file.getvalue()


def is_quantized(thing):
    return isinstance(thing, rc.QuantizedIndex)


def add(index, rows):
    index.add(
        rows, **({"ids": [str(len(index) + row) for row in range(len(rows))]} if is_quantized(index) else {})
    )


def answers(thing):
    if isinstance(thing, rc.Gallery):
        matches = thing.search(FACES.pixels[10], 0.1, lighting=False, align=False).matches
        return matches, [str(error) for error in thing.skipped], thing.picture(len(thing) - 1).size
    if isinstance(thing, rc.DataSensitiveLSH):
        return [thing.query(query) for query in BITS ^ np.eye(40, 72, dtype=np.uint8)]
    queries = np.nan_to_num(thing.data[:12].astype(float)) + 90 * np.eye(12, thing.data.shape[1])
    found = thing.query(queries, n_neighbors=2, **({"max_candidates": 9} if is_quantized(thing) else {}))
    return repr(thing), str(getattr(thing, "plan", "")), found.ids.tolist(), found.distances.tolist()


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize("kind", MAKERS)
def test_a_loaded_index_answers_and_grows_like_the_original(kind, mapped, tmp_path):
    original, path = MAKERS[kind](), tmp_path / "saved"
    original.save(path)
    loaded = rc.load(path, memory_map=mapped)
    assert answers(loaded) == answers(original)
    assert as_bytes(loaded) == path.read_bytes()
    loaded.save(path)  # over the very file that it may be mapped from
    if kind != "gallery":
        for count in (5, 40):
            for index in (original, loaded):
                add(index, BITS[:count, ::-1] if kind == "lsh" else BYTES[:count, ::-1])
            assert len(loaded) > 40 and answers(loaded) == answers(original)
    assert [file.name for file in tmp_path.iterdir()] == ["saved"]


@posix_only
def test_a_file_is_mapped_on_request(tmp_path):
    rc.ExactIndex(np.zeros((40, 1000), np.uint8)).save(tmp_path / "saved")
    with rc.load(tmp_path / "saved", memory_map=True) as index:
        data = owner = index.data
    while isinstance(owner, np.ndarray):
        owner = owner.base
    assert isinstance(owner.obj, mmap.mmap)
    assert not data.any()  # what was taken from it outlives it


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("kind", MAKERS)
def test_closing_unmaps_the_file_and_refuses_further_use(kind, tmp_path, monkeypatch):
    mappings = weakref.WeakSet()

    class Mapping(mmap.mmap):
        def __init__(self, *_, **__):
            mappings.add(self)

    monkeypatch.setattr(mmap, "mmap", Mapping)
    MAKERS[kind]().save(path := tmp_path / "saved")
    with rc.load(path, memory_map=True) as loaded:
        kept = loaded.search(FACES.pixels[10]) if kind == "gallery" else answers(loaded)
        assert kept and len(mappings) == 1
    assert len(mappings) == 0
    loaded.close()
    assert repr(loaded) == f"<closed {type(loaded).__name__}>" and not hasattr(loaded, "misspelt")
    for use in (answers, as_bytes, pickle.dumps, len):
        with pytest.raises(ValueError, match="is closed; load it again"):
            use(loaded)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))])
@pytest.mark.parametrize("kind", MAKERS)
def test_a_pickled_or_copied_index_answers_alike_and_has_a_life_of_its_own(kind, clone):
    original = MAKERS[kind]()
    original.note, expected, size = "mine", answers(original), len(original)
    twin = clone(original)
    assert answers(twin) == expected and as_bytes(twin) == as_bytes(original) and twin.note == "mine"
    if kind != "gallery":
        add(twin, BITS[:2] if kind == "lsh" else BYTES[:2])
    twin.close()
    assert answers(original) == expected and len(original) == size


def test_pickling_a_gallery_does_not_wait_for_keypoints_but_keeps_those_it_has():
    gallery = small_gallery()
    assert b"keypoint_codes" not in pickle.dumps(gallery)
    assert b"keypoint_codes" in pickle.dumps(rc.load(as_bytes(gallery)))


@pytest.mark.slow
def test_other_processes_search_an_index_and_a_gallery():
    index, gallery = MAKERS["robust"](), small_gallery()
    jobs = [joblib.delayed(index.query)(FLOATS[3]), joblib.delayed(gallery.search)(FACES.pixels[10])]
    neighbors, result = joblib.Parallel(n_jobs=2)(jobs)
    assert neighbors.indices.tolist() == [3] and result.best.name == "é/10.png"


@pytest.mark.parametrize("kind", [kind for kind in MAKERS if kind != "quantized"])
def test_files_of_format_1_open_whole(kind):
    loaded = rc.load(RELEASED / f"v1-{kind}.rnn")
    assert as_bytes(rc.load(as_bytes(loaded))) == as_bytes(loaded)
    if kind == "gallery":
        assert loaded.names == ("é/0.png", "é/10.png", "é/20.png") and loaded.skipped[0].name == "bad.png"
        assert answers(loaded)[0][0].name == "é/10.png" and loaded.picture(0).size == (23, 28)
    elif kind == "lsh":
        assert loaded.schedule == rc.LevelSchedule(40, 6, 0.5)
        assert loaded.distances(BITS[0]).tolist() == (BITS[0] != BITS).sum(axis=1).tolist()
    else:
        fresh = MAKERS[kind]()
        assert np.array_equal(loaded.data, fresh.data)
        for setting in ("k", "p", "recall", "seed", "budget", "eps", "costs"):
            assert np.array_equal(getattr(loaded, setting, 0), getattr(fresh, setting, 0))
        assert loaded.query(fresh.data).distances.tolist() == [[0]] * 40


@pytest.mark.parametrize(("name", "ids"), [("v3-quantized", NAMES), ("v3-robust", list(range(1000, 1040)))])
def test_files_of_format_3_open_whole(name, ids):
    loaded, left = rc.load(RELEASED / f"{name}.rnn"), np.r_[:5, 7:40]
    assert np.array_equal(loaded.data, FLOATS) and loaded.ids.tolist() == ids[:5] + ids[7:]
    assert loaded.query(FLOATS[left], max_candidates=5).ids[:, 0].tolist() == loaded.ids.tolist()
    assert loaded.query(FLOATS[5]).distances > 0


@pytest.mark.parametrize("name", ["v1-exact", "v1-robust", "v1-budgeted-theorem", "v2-robust"])
def test_an_index_of_an_earlier_format_can_change(name):
    index = rc.load(RELEASED / f"{name}.rnn")
    assert index.ids.tolist() == list(range(len(index)))
    index.remove(3)
    index.add(index.data[3], ids=999)
    assert rc.load(as_bytes(index)).query(index.data[3]).ids == 999


def resealed(data):
    return bytes(data[:-4]) + struct.pack("<I", zlib.crc32(data[:-4]))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda data: b"", "is empty"),
        (lambda data: data[:5], "is cut short"),
        (lambda data: data[:-1], "is cut short"),
        (lambda data: data + b"x", "was altered"),
        (lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:], "checksum is wrong"),
        (lambda data: data[:8] + b"\x04" + data[9:], "newer format version 4"),
        (lambda data: b"\x80\x04pickle" + data, "not a saved"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_the_reason(change, reason, tmp_path):
    (tmp_path / "my.rnn").write_bytes(change(as_bytes(MAKERS["robust"]())))
    with pytest.raises(rc.SavedFileError, match=f"my.rnn.*{reason}"):
        rc.load(tmp_path / "my.rnn")


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("robust", "entries", 40),
        ("robust", "starts", 41),
        ("robust", "draws", 24),
        ("robust", "draws", -1),
        ("quantized", "order", 40),
        ("quantized", "order", 39),
        ("quantized", "removed", 40),
        ("quantized", "centroids", np.nan),
    ],
)
def test_offsets_are_checked_even_under_a_right_checksum(kind, name, value):
    saved = file_format.read(io.BytesIO(as_bytes(MAKERS[kind]())), "", may_map=False)
    array = saved.arrays[name].copy()
    array.flat[1] = value
    file_format.write(file := io.BytesIO(), replace(saved, arrays={**saved.arrays, name: array}))
    with pytest.raises(rc.SavedFileError, match="is damaged"):
        rc.load(file)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("kind", MAKERS)
def test_fuzzed_files_are_refused_or_usable(kind):
    data, random, refused = as_bytes(MAKERS[kind]()), np.random.default_rng(0), 0
    for trial in range(150):
        mutant = bytearray(data)
        for place in random.integers(
            len(data) if trial % 2 else min(700, len(data)), size=random.integers(1, 4)
        ):
            mutant[place] ^= random.integers(1, 256) if trial % 3 else 1
        with pytest.raises(rc.SavedFileError):
            rc.load(bytes(mutant))
        try:
            assert answers(rc.load(resealed(mutant)))
        except ValueError as error:
            refused += isinstance(error, rc.SavedFileError)
    assert refused > 20


def test_the_command_indexes_once_and_searches_the_file(tmp_path):
    def run(*arguments):
        return CliRunner().invoke(main, [str(argument) for argument in arguments])

    (album := tmp_path / "album").mkdir()
    for row in (0, 10, 20):
        FACES.picture(row).save(album / f"{row}.png")
    FACES.picture(10).save(query := tmp_path / "query.png")
    saved = tmp_path / "album.rnn"
    assert run("index", album, saved).exit_code == 0
    from_file, from_folder = (run("search", source, query, "--json") for source in (saved, album))
    assert (
        from_file.stdout == from_folder.stdout
        and json.loads(from_file.stdout)["matches"][0]["name"] == "10.png"
    )
    assert run("index", album, saved).exit_code == 0
    assert "not a saved gallery" in run("index", album, album / "0.png").stderr
    saved.write_bytes(saved.read_bytes()[:99])
    refusal = run("search", saved, album / "10.png")
    assert refusal.exit_code == 2 and "cut short" in refusal.stderr
    MAKERS["exact"]().save(saved)
    assert "holds a 'ExactIndex', not a Gallery" in run("search", saved, album / "10.png").stderr
