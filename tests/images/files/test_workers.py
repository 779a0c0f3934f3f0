"""Decoding in other processes."""

import faulthandler
import multiprocessing
import os
import subprocess
import sys
import time

import pytest

import robust_core as rc
from robust_core.images.files import decoding, reading, workers
from robust_core.images.files.workers import WorkerDied, in_worker
from tests.images.files.writers import COLOUR, FORMATS, GREY, dng, encode, tiff
from tests.platforms import linux_only


def crash_on_bitmaps(data, kind, *arguments, **options):
    return os.abort() if kind == "BMP" else decoding.decode(data, kind, *arguments, **options)


def hang():
    faulthandler.dump_traceback_later(0.1, exit=True)  # the worker's own timer, only sooner
    time.sleep(60)


@pytest.mark.slow
def test_a_crash_costs_one_file_which_an_update_tries_again(tmp_path, monkeypatch):
    for number in range(9):
        (tmp_path / str(number)).write_bytes(encode(COLOUR + number, "BMP" if number == 4 else "PNG"))
    with monkeypatch.context() as patched:
        patched.setattr(reading, "decode", crash_on_bitmaps)
        gallery = rc.Gallery.from_path(tmp_path)
    assert gallery.names == tuple("01235678")
    assert [str(each) for each in gallery.skipped] == [
        "4 is damaged (the BMP decoder crashed or hung on it); save or copy it again."
    ]
    assert gallery.updated().changes.added == ("4",)


@pytest.mark.slow
def test_a_hang_ends():
    with pytest.raises(WorkerDied):
        in_worker(hang)


def test_a_worker_that_ended_while_idle_is_replaced_without_an_error():
    in_worker(faulthandler.cancel_dump_traceback_later)
    for worker in workers._pools[os.getpid()]._idle:
        worker.kill()
    assert in_worker(os.getpid) != os.getpid()


def test_a_worker_that_has_ended_is_not_written_to(monkeypatch):
    in_worker(os.getpid)
    for worker in workers._pools[os.getpid()]._idle:
        worker.kill()
        worker.wait()
        monkeypatch.setattr(worker, "stdin", None)
    assert in_worker(os.getpid) != os.getpid()


def test_what_a_decoder_prints_is_lost(capfd):
    assert in_worker(os.write, 1, b"out") == in_worker(os.write, 2, b"err") == 3
    assert capfd.readouterr() == ("", "")


@linux_only
def test_a_forked_process_has_workers_of_its_own():
    assert in_worker(os.getppid) == os.getpid()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(in_worker, [os.getppid]) == pool.apply(os.getpid)


@pytest.mark.parametrize("executable", ["", "/Applications/Viewer", "/nowhere/python"])
def test_without_a_python_to_start_files_are_decoded_in_place(executable, monkeypatch):
    monkeypatch.setattr(sys, "executable", executable)
    monkeypatch.setattr(workers, "_pools", {})
    assert in_worker(os.getpid) == os.getpid()
    assert rc.read_picture(encode(COLOUR)).size == (32, 24)


HOST = """
import logging, sys, warnings
from PIL import Image, ImageFile, PngImagePlugin
from robust_core import Gallery

def settings():
    limits = Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES, PngImagePlugin.MAX_TEXT_CHUNK
    return limits, [*warnings.filters], [logging.getLogger(each).handlers[:] for each in ("PIL", "tifffile")]

Image.init()
before = settings(), [*Image.ID]
gallery = Gallery.from_path(sys.argv[1])
assert (settings(), Image.ID) == before
print(len(gallery), len(gallery.skipped), "libtiff:", file=sys.stderr, flush=True)
try:
    Image.open(sys.argv[1] + "/damaged").load()
except OSError:
    pass
"""


@pytest.mark.slow
def test_the_host_program_is_left_as_it_was(tmp_path):
    lzw = encode(GREY, "TIFF", compression="tiff_lzw")
    files = {kind: encode(COLOUR, kind) for kind in FORMATS} | {
        "raw": dng(COLOUR),
        "deep": tiff(COLOUR / 255),
    }
    for name, data in (files | {"damaged": lzw[:20] + b"\xff" * 40 + lzw[60:]}).items():
        (tmp_path / name).write_bytes(data)
    done = subprocess.run([sys.executable, "-X", "dev", "-c", HOST, tmp_path], capture_output=True, text=True)
    summary, _, own_complaint = done.stderr.partition("libtiff:")
    assert (done.returncode, summary) == (0, f"{len(files)} 1 ")
    assert own_complaint.strip() and "Warning" not in own_complaint
