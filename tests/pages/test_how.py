import ast
import json
import re

import numpy as np
import pytest

from pages.ui.shell.frame import TITLES
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png
from robust_core.teaching import small_cases
from robust_core.teaching.edits import EDITS
from tests.pages.reading import (
    card_caption,
    click,
    drawing,
    figure,
    is_found,
    run_shown_code,
    text_of,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "link", [{}, {"gallery": "fashion"}, {"gallery": "photos"}, {"sample": "faces-erased"}], ids=str
)
@pytest.mark.parametrize("lesson", range(1, 5))
def test_every_number_and_name_that_the_code_prints_is_on_screen(open_page, lesson, link):
    check_code(open_page("how", lesson=lesson, **link))


def check_code(app):
    assert not app.error and len(app.latex) == 1
    printed = run_shown_code(app).split()
    assert printed and all(word in text_of(app).replace(",", "") for word in printed)


@pytest.mark.parametrize("lesson", [5, 8])
def test_the_later_lessons_code_prints_what_is_on_screen(open_page, lesson):
    check_code(open_page("how", lesson=lesson))


@pytest.mark.parametrize(
    ("spoilt", "k"), [(0, 0), (0b1100_0000, 1), (0b1100_0000, 2), (0b0001_1001, 3), (255, 7)]
)
def test_eight_pixels_show_the_sums_of_the_definition(open_page, spoilt, k):
    query = small_cases.spoilt(pixel for pixel in range(8) if spoilt >> pixel & 1)
    sums = np.sort(np.abs(small_cases.PICTURES - query))[:, : 8 - k].sum(axis=1)
    shown = drawing(open_page("how", spoilt=spoilt, k=k))
    assert [int(each) for each in re.findall(r"differs by(?: \d){16} (\d+)", shown)] == sums.tolist()
    assert ("✓" in shown) == (sums[0] < sums[1:].min())


@pytest.mark.parametrize("spoilt", [0, 255])
@pytest.mark.parametrize("lesson", [2, 3, 4])
def test_small_cases_work_with_no_pixel_and_with_every_pixel_spoilt(open_page, lesson, spoilt):
    expected = {
        2: ("Clean? yes yes yes", "Clean? no no no"),
        3: ("64 of the 64", "0 of the 64"),
        4: ("0 of 8", "8 of 8"),
    }
    assert expected[lesson][bool(spoilt)] in drawing(open_page("how", lesson=lesson, spoilt=spoilt))


def test_the_small_index_is_wrong_until_a_sample_is_clean(open_page):
    before, after = (drawing(open_page("how", lesson=2, samples=count)) for count in (2, 3))
    assert "Clean? no no Bucket" in before and "✓" not in before
    assert "Clean? no no yes" in after and "✓ the original" in after


@pytest.mark.parametrize("seed", range(4))
def test_the_opened_bucket_holds_the_pictures_whose_shades_are_like_the_querys(open_page, seed):
    query = small_cases.spoilt([6, 7])
    for frame in figure(open_page("how", lesson=2, seed=seed))["frames"]:
        read = [int(number) - 1 for number in re.findall(r"Pixel (\d)", frame)]
        kinds = [
            [(shade >= 2, shade >= 5) for shade in each[read]] for each in (query, *small_cases.PICTURES)
        ]
        [held] = re.findall(r'>([A-D ]*)</span><span class="opened"', frame)
        assert held.split() == [name for name, own in zip("ABCD", kinds[1:], strict=True) if own == kinds[0]]


def test_a_pixel_that_was_drawn_twice_says_so(open_page):
    assert "6&nbsp;×2" in drawing(open_page("how", lesson=2, seed=4, samples=5))
    assert "×2" not in drawing(open_page("how", lesson=2, seed=4, samples=4))


@pytest.mark.parametrize("link", [{}, {"gallery": "fashion"}, {"sample": "faces-scribble"}], ids=str)
def test_a_larger_sample_parts_near_from_far_and_is_less_often_clean(open_page, link):
    app = open_page("how", lesson=9, width=3, **link)
    told = [re.findall(r"<b>(?:under )?([\d.]+)%", frame) for frame in figure(app, 1)["frames"]]
    fooled, clean = np.array(told, float)[[0, 2, 7]].T
    assert fooled[0] > fooled[1] >= fooled[2] and (np.diff(clean) < 0).all()
    assert run_shown_code(app).strip() == f"{fooled[1]}%"


def test_the_original_is_light_and_under_a_low_cap_no_other_is(open_page):
    low, high = (drawing(open_page("how", lesson=9, cap=cap)) for cap in (1, 9))
    assert "A 3 light 25 of 64" in low and low.count("heavy") == 3 and "A 18 light 49 of 64" in high


def test_greedy_loses_and_a_purchase_is_judged(open_page):
    last = drawing(open_page("how", lesson=10, solver=3))
    lefts = re.findall(r"(Greedy|The best|ε = \S+)(?: \d){8} \d+ (\d+)", last)
    assert lefts == [("Greedy", "17"), ("The best", "15"), ("ε = 0.1", "15"), ("ε = 0.5", "17")]
    assert "overspent" in drawing(open_page("how", lesson=10, bought=0b11))


def test_behind_fences_grades_keep_up_with_the_better_of_plain_k_and_a_mask(open_page):
    app = open_page("how", lesson=10)
    printed = [line.split() for line in run_shown_code(app).splitlines()]
    assert len(printed) == 3 and all(" | ".join(rates) in text_of(app) for rates in printed)
    plain, mask, graded = np.char.strip(printed, "%").astype(int).T
    assert (graded >= np.maximum(plain, mask)).all() and plain[0] > mask[0] and plain[-1] < mask[-1]


def test_drawing_samples_at_full_size(open_page):
    def number():
        return int(re.search(r"\*\*Sample (\d+)", text_of(app))[1])

    app = open_page("how", lesson=2)
    first = number()
    assert "clean" in card_caption(app, f"Sample {first}") and "✓" in card_caption(app, "Best so far")
    click(app, "Draw one more")
    assert number() == first + 1
    click(app, "Draw until one is clean")
    assert number() > first + 1 and "clean" in card_caption(app, f"Sample {number()}")
    tallies = re.findall(
        r"(\d+) \w+ samples, of which (\d+)", text_of(open_page("how", lesson=2, projection=900))
    )
    clean, spoilt = (int(right) / int(count) for count, right in tallies)
    assert clean > 0.7 > 0.2 > spoilt


@pytest.mark.parametrize(
    "link", [{}, {"gallery": "tiles"}, {"size": 70, "width": 2}, {"delta": 0.2}], ids=str
)
def test_both_lessons_on_sampling_give_one_chance_and_measure_it(open_page, link):
    pattern = r"clean with chance .*? = \*\*(.*?)%\*\*\. Measured on 20,000 samples: \*\*(.*?)%"
    second, third = (re.search(pattern, text_of(open_page("how", lesson=n, **link))).groups() for n in (2, 3))
    assert second == third and float(second[0]) == pytest.approx(float(second[1]), rel=0.1)


def test_a_promise_says_something_until_it_ignores_too_much(open_page):
    app = open_page("how", lesson=5)
    assert text_of(app).count("Says something") == text_of(app).count("Empty.") == 3
    assert "Only A would keep it" in drawing(app)
    assert "the promise is empty" in drawing(open_page("how", lesson=5, promised=6))


def test_the_promises_come_first_and_follow_delta(open_page):
    text = text_of(open_page("how", lesson=5, delta=0.2))
    assert "257" not in text and text.count("641 × r") == 3
    assert text.index("641 × r") < text.index("3 of the promises are empty") < text.index("Empty.")


def test_mixing_loses_the_original(open_page):
    assert re.findall("✓|✗", text_of(open_page("how", lesson=4))) == ["✓", "✗"]


def show_in_playground(app, number, page="find"):
    click(app, "Show it", number)
    assert [title.value for title in app.title] == [TITLES[page]]
    app.switch_page(f"pages/{page}.py")  # before Streamlit 1.68, AppTest forgets that the app went there


@pytest.mark.parametrize("number", range(3))
def test_each_failure_fails_and_its_link_shows_it(open_page, number):
    app = open_page("how", lesson=6)
    assert re.findall("✓|✗", text_of(app)) == ["✗"] * 3 and run_shown_code(app).split() == ["False"] * 3
    show_in_playground(app, number)
    assert not is_found(app)


@pytest.mark.parametrize(
    ("number", "repair"), list(enumerate(["a certainty map", "a smaller k", "align it"]))
)
def test_a_repair_mends_its_own_failure_and_its_link_shows_that(open_page, number, repair):
    app, mended = open_page("how", lesson=6), [each == number for each in range(3)]
    click(app, f"Repair: {repair}")
    assert [mark == "✓" for mark in re.findall("✓|✗", text_of(app))] == mended
    assert run_shown_code(app).split() == [str(each) for each in mended]
    show_in_playground(app, number, "certainty" if "map" in repair else "find")
    assert is_found(app)


def test_the_accuracy_curves_are_the_codes_and_come_apart(open_page):
    app = open_page("how", lesson=7)
    _, *curves = ast.literal_eval(run_shown_code(app)).values()
    assert (np.diff(curves, axis=0).max(axis=1) > 0.5).all()
    assert len(json.loads(app.get("plotly_chart")[0].proto.spec)["data"]) == len(curves)
    told = [
        int(after) - int(before) for before, after in re.findall(r"from (\d+)% found to (\d+)%", text_of(app))
    ]
    assert told == pytest.approx(100 * np.diff(curves, axis=0).max(axis=1))


def test_the_small_searches_lose_the_original_in_the_order_of_the_curves(open_page):
    marks = [drawing(open_page("how", lesson=7, covered=count)).split()[-4:] for count in (0, 1, 2, 4)]
    assert ["".join(each) for each in marks] == ["✓✓✓✓", "✗✓✓✓", "✗✗✓✓", "✗✗✗✓"]


@pytest.mark.parametrize("move", EDITS)
def test_the_full_search_finds_its_own_photograph_whatever_the_gallery(open_page, move):
    assert "hedgehog.jpg ` :blue-background[**✓" in text_of(
        open_page("how", lesson=8, gallery="fashion", move=move)
    )


def test_the_full_search_takes_a_real_query_and_says_when_it_has_no_keypoints(open_page):
    app = open_page("how", lesson=8, gallery="fashion", sample="fashion-block")
    assert "keypoints fit no picture" in app.info[0].value
    click(app, "Use this lesson's own photograph")
    assert "✓ the original" in text_of(app)


def test_accuracy_says_where_curves_do_not_part_and_offers_damage_on_which_they_do(open_page):
    app = open_page("how", lesson=7, gallery="faces")
    assert "**Add a map:** next to no gap" in text_of(app)
    click(app, "Use scribbled clothes, where all four curves differ")
    assert "no gap" not in text_of(app)


@pytest.mark.parametrize(
    "link",
    [{"size": 0, "ignore": 0}, {"size": 90, "ignore": 90, "width": 30}, {"gallery": "photos"}],
    ids=str,
)
@pytest.mark.parametrize("lesson", [1, 2, 3, 5, 9, 11])
def test_lessons_run_with_nothing_and_with_nearly_all_covered(open_page, lesson, link):
    assert not open_page("how", lesson=lesson, **link).error


def test_a_stranger_is_never_called_the_original(open_page):
    app = open_page("how", lesson=4)
    app.file_uploader[0].set_value(("cat.png", as_png(photograph("chelsea")), "image/png")).run()
    assert "original is in the gallery" in app.error[0].value and "✓" not in text_of(app)
