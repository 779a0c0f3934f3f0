"""The first page's index, its held-out photographs and its repair."""

import numpy as np
import pytest

import robust_core as rc
from pages.ui.views import relay, repair
from robust_core.images.drawing import as_png
from robust_core.teaching.race import RelayProgress
from tests.images.files.writers import zipped
from tests.pages.reading import click, give, playground, sent, shown_variables, text_of

FACES, PHOTOS = rc.Gallery.bundled("faces"), rc.Gallery.bundled("photos")


def png(pixels):
    return as_png(rc.read_picture(pixels))


@pytest.fixture
def repairs(monkeypatch):
    """The repaired pictures that the page has offered for download."""
    offered, usual = [], repair.downloads.picture

    def note(label, image, name):
        offered.extend([np.asarray(image)] * (label == "Download the repair"))
        usual(label, image, name)

    monkeypatch.setattr(repair.downloads, "picture", note)
    return offered


@pytest.mark.parametrize("link", [{}, {"size": 70, "ignore": 75}, {"gallery": "photos"}, {"held_out": 1}])
def test_the_wall_is_what_the_index_explains(open_page, link):
    app = open_page(**link)
    wall, shown = sent(app)["wall"], shown_variables(app)
    held_out, channels = [135] * ("held_out" in link), shown["fitted"].shape[-1]
    assert wall["candidates"] == np.setdiff1d(shown["wall"].candidates, held_out).tolist()
    proposals, is_used = shown["wall"].proposals, [flag == "1" for flag in wall["used"]]
    consulted = np.concatenate([each.consulted for each in proposals]) // channels
    assert np.compress(is_used, wall["pixels"]).tolist() == consulted.tolist()
    buckets = [np.setdiff1d(each.bucket, held_out) if len(each.consulted) else [] for each in proposals]
    assert wall["sizes"] == [*map(len, buckets)]
    assert wall["backers"] == [number for number, bucket in enumerate(buckets) if wall["winner"] in bucket]
    assert [flag == "1" for flag in wall["damaged"]] == shown["damage"].flat[wall["pixels"]].tolist()


def test_with_more_cover_the_clean_projections_go_the_buckets_widen_and_the_work_grows(open_page):
    def counts(size):
        wall = sent(open_page(size=size, ignore=size + 5))["wall"]
        tiles = np.split(np.array([*wall["damaged"]]), np.cumsum(wall["widths"]))
        return sum("1" in each for each in tiles), sum(wall["sizes"]), wall["nCompared"]

    assert (np.diff([counts(size) for size in (15, 70)], axis=0) > 0).all()
    # Up to a cover of 55% the work hardly changes, so these three lie further apart.
    assert (np.diff([counts(size) for size in (15, 60, 85)], axis=0) > 0).all()


def test_a_held_out_photo_is_nowhere_and_the_person_counts_as_right(open_page):
    app = open_page().toggle(key="held_out").set_value(True).run()
    shown, data = playground(app), sent(app)
    assert (shown.label, shown.lacks_copy, shown.is_right) == ("s14", True, True)
    found = data["new"][data["rankings"]]
    assert all(135 not in step["rows"] for step in found["steps"].values())
    distances = rc.ExactIndex(FACES.vectors).query(_query_of(app), k=0, n_neighbors=len(FACES))
    is_his = np.array(FACES.labels)[distances.indices] == "s14"
    expected = distances.distances[is_his & (distances.indices != 135)][0], distances.distances[~is_his][0]
    assert tuple(curve[0] for curve in found["rivals"]) == expected


def _query_of(app):
    return shown_variables(app)["fitted"].ravel()


def test_another_photo_of_a_person_is_a_resemblance_also_inside_a_zip_s_one_folder(open_page):
    people = {f"class/{FACES.names[row]}.png": png(FACES.pixels[row]) for row in (0, 1, 130, 131, 136)}
    app = give(open_page(gallery="own"), "gallery", {"class.zip": zipped(people)})
    shown = playground(give(app, "query", {"me.png": png(FACES.pixels[134])}))
    assert (shown.label, shown.lacks_copy, shown.is_right) == ("s14", True, False)


def test_ignored_pixels_that_equal_the_answer_s_are_counted_apart(open_page):
    data = sent(open_page(size=0, noise=0))
    assert data["new"][data["rankings"]]["steps"]["45"]["note"] == "0 unequal, of 4,637 ignored"


@pytest.mark.slow
def test_an_edit_is_shown_as_it_came_beside_its_repair(open_page):
    assert "**As it came**" in text_of(open_page(gallery="photos", edit="mirror", size=0))
    assert "**As it came**" not in text_of(open_page(gallery="photos"))


def test_holding_out_every_picture_holds_out_none(open_page):
    twins = {name: png(FACES.pixels[0]) for name in ("a.png", "b.png")}
    assert playground(give(open_page(gallery="own", held_out=1), "gallery", twins)).is_right


@pytest.mark.slow
@pytest.mark.parametrize(("name", "row"), [("photos", 9), ("photos", 30), ("photos", 66), ("faces", 50)])
def test_a_half_speckled_upload_wins_and_is_repaired(open_page, repairs, name, row):
    gallery = {"photos": PHOTOS, "faces": FACES}[name]
    clean = np.asarray(gallery.picture(row))
    speckled = png(rc.occlude(clean, "noise", 0.5, seed=row).pixels)
    app = give(open_page(gallery=name), "query", {"speckled.png": speckled})
    assert playground(app).first == gallery.names[row] and not playground(app).lacks_copy
    assert np.abs(repairs[-1] - clean.astype(int)).mean() < 2


@pytest.mark.slow
def test_a_stranger_s_hole_is_filled_and_nothing_else_is_touched(open_page, repairs):
    pixels = np.array(FACES.picture(5).convert("RGBA"))
    pixels[:30, :, 3] = 0
    app = give(open_page(gallery="photos"), "query", {"hole.png": png(pixels)})
    assert "is no copy. It fills in" in text_of(app)
    assert repairs[-1].shape[-1] == 3 and (repairs[-1][30:] == pixels[30:, :, :3]).all()


@pytest.mark.slow
@pytest.mark.parametrize(("label", "gallery"), [("De-noise a photograph", PHOTOS), ("Fill a hole", FACES)])
def test_each_example_gives_the_original_back_whatever_was_on_screen(open_page, repairs, label, gallery):
    app = give(open_page(held_out=1, shift=20), "query", {"mine.png": png(FACES.pixels[3])})
    click(app, label)
    shown = playground(app)
    original = gallery.picture(gallery.names.index(shown.first))
    mended = np.asarray(rc.read_picture(repairs[-1]).convert(original.mode).resize(original.size))
    assert shown.is_right and np.abs(mended - np.asarray(original, int)).mean() < 4


def test_the_page_says_where_an_uploaded_map_is(open_page):
    app = give(open_page("certainty", map="upload"), "map", {"map.png": png(np.full((9, 9), 255, np.uint8))})
    links = [each.proto.label for each in app.switch_page("pages/find.py").run().get("page_link")]
    assert any("Your certainty map is not used here" in label for label in links)


@pytest.mark.parametrize(("page", "section"), [("find", 3), ("certainty", 4), ("levels", 5), ("how", 2)])
def test_the_foot_cites_the_paper(open_page, page, section):
    foot = open_page(page).main.caption[-1].value
    assert "Proximity in the Age of Distraction" in foot and "Mahabadi" in foot and f" {section}" in foot


@pytest.mark.parametrize(
    ("scanned", "words"), [(1000, "a tie"), (960, "a tie"), (500, "index wins: 2.0 times")]
)
def test_a_close_race_is_a_tie(scanned, words):
    assert words in relay.outcome(
        {"scan": RelayProgress([0.0] * scanned), "index": RelayProgress([0.0] * 1000)}
    )


@pytest.mark.slow
def test_the_accuracy_lesson_counts_the_held_out_faces(open_page):
    ordinary, robust = (each.proto.text for each in open_page("how", lesson=7).get("progress"))
    assert ordinary.endswith("85 of 198") and robust.endswith("186 of 198")
