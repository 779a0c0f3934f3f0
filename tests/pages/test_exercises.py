"""Each exercise of the teaching guide is done from its own link, and must give the answer printed there."""

import re
from urllib.parse import parse_qsl

import numpy as np
import pytest
from PIL import Image

import robust_core as rc
from robust_core._support.locations import app_folder
from robust_core.images.drawing import as_png
from tests.pages.reading import drawing, ladder, playground, sent, streamed, text_of, winning_steps

pytestmark = pytest.mark.slow

GUIDE = (app_folder() / "docs" / "teaching.md").read_text(encoding="utf-8")
EXERCISES = re.findall(
    r"^\d\. \[.*?\]\(http://localhost:8501/(\w*)\?(.*?)\).*?^   \*(.*?)\*$", GUIDE, re.M | re.S
)


@pytest.fixture
def exercise(open_page):
    """``exercise(n)`` gives a way to open its link with more settings, and the numbers in its answer."""

    def read(number):
        page, link, answer = EXERCISES[number - 1]
        numbers = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", answer)]
        return lambda **more: open_page(page or "find", **dict(parse_qsl(link)) | more), numbers

    return read


def foot_of_the_cliff(app):
    """Return the first k at which the blue curve is at 0. With no known original, it is the nearest's."""
    data = sent(app)
    return data["new"][data["rankings"]]["rivals"][0].index(0)


def test_there_are_as_many_exercises_as_tests():
    assert len(EXERCISES) == len(re.findall(r"^\d\. ", GUIDE, re.M)) == 6


def test_break_it(exercise):
    opened, answer = exercise(1)
    shown = {size: playground(opened(size=size)) for size in range(10, 75, 5)}
    ordinary = min(size for size, each in shown.items() if each.baselines[0] != each.query)
    assert [ordinary, min(size for size, each in shown.items() if each.first != each.query)] == answer


def test_read_k_from_the_plot(exercise):
    opened, answer = exercise(2)
    assert [foot_of_the_cliff(opened())] == answer


@pytest.mark.parametrize(
    ("row", "kind", "share"),
    [(7, "block", 0.2), (135, "block", 0.55), (301, "scribble", 0.6), (222, "block", 0.75)],
)
def test_the_plot_of_a_neighbours_query_is_never_an_impostors(open_page, row, kind, share):
    covered = rc.occlude(rc.Gallery.bundled("faces").pixels[row, ..., 0], kind, share, shade=255)
    app = open_page(ignore=0)
    app.file_uploader[0].set_value(("query.png", as_png(Image.fromarray(covered.pixels)), "image/png")).run()
    assert foot_of_the_cliff(app) == np.ceil(100 * covered.mask.mean())


def test_count_the_samples(exercise):
    opened, answer = exercise(3)
    shown = re.search(r"⁷ = \*\*(.*?)%.*It takes \*\*(\d+) samples\*\* for a 99%", text_of(opened()), re.S)
    assert [float(each) for each in shown.groups()] == answer


def test_spend_too_much(exercise):
    opened, answer = exercise(4)
    wins = winning_steps(opened())
    assert [wins[0], wins[-1]] == answer and wins == list(range(wins[0], wins[-1] + 1))


def test_predict_the_level(exercise):
    opened, answer = exercise(5)
    assert ladder(opened()).view == "many"
    levels = [{each["level"] for each in streamed(range(300), "spread", crowding=share)} for share in (0, 60)]
    assert levels == [{level} for level in answer]


def test_beat_greedy(exercise):
    opened, (first, second, left, greedy) = exercise(6)
    assert f"leaves {greedy:.0f}. Can you" in drawing(opened())
    shown = drawing(opened(bought=(1 << int(first) - 1) + (1 << int(second) - 1)))
    assert f"10 {left:.0f} ✓" in shown and "You beat it" in shown
