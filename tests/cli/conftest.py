import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

import robust_core as rc
from robust_core.cli import main
from robust_core.images.datasets import faces

NAMES = ["a.png", "b.png", "c.png", "sub/d.png", "sub/e.png", "sub/ü.png"]


@pytest.fixture(scope="module")
def pictures():
    return faces()[1][:60:10, ..., 0]


@pytest.fixture(autouse=True)
def workplace(pictures, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("album/sub").mkdir(parents=True)
    for name, pixels in zip(NAMES, pictures, strict=True):
        Image.fromarray(pixels).save(f"album/{name}")
    Image.fromarray(rc.occlude(pictures[3], share=0.25).pixels).save("q.png")


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def search(*arguments):
    return run("search", *arguments)


def lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]
