import io

import numpy as np
import pytest
from PIL import Image

import robust_core as rc
from benchmarks.accuracy.lookalikes import on_screen
from pages.ui.display import downloads
from pages.ui.inputs import queries
from pages.ui.playground import search
from pages.ui.shell import schema
from robust_core.images.certainty import Stroke
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png, enlarged
from robust_core.teaching.edits import EDITS
from tests.images.files.writers import zipped
from tests.pages.reading import (
    card_caption,
    card_name,
    click,
    give,
    is_found,
    playground,
    run_shown_code,
    run_snippet,
    sent,
    shown_variables,
    text_of,
)

FACES = rc.Gallery.bundled("faces")


def png(pixels):
    return as_png(enlarged(pixels, 200))


@pytest.fixture
def downloaded(monkeypatch, tmp_path):
    """Work in a folder that holds the file of "Download the query", which some snippets read."""
    usual = downloads.file

    def save(label, contents, name):
        if label == "Download the query":
            (tmp_path / name).write_bytes(contents())
        usual(label, contents, name)

    monkeypatch.setattr(downloads, "file", save)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("gallery", ["faces", "photos", "fashion"])
def test_a_gallery_opens_on_a_case_that_only_robust_search_gets_right(open_page, gallery):
    shown = playground(open_page(gallery=gallery))
    assert shown.first == shown.query != shown.baselines[0]


def test_ordinary_search_is_the_same_search_with_k_at_0(open_page):
    shown = playground(open_page(ignore=0))
    assert [shown.first] == shown.baselines


def test_moving_k_or_a_control_that_changes_nothing_searches_no_more(open_page, monkeypatch):
    app = open_page()
    monkeypatch.delattr(search, "rank_at")
    app.query_params["ignore"] = "3"
    assert not is_found(app.run())
    assert not app.toggle(key="present").set_value(True).run().exception


@pytest.mark.parametrize("occluder", [*rc.OCCLUDERS, "fence"])
def test_every_occluder_is_seen_through(open_page, occluder):
    app = open_page(occluder=occluder, picture=7)
    assert playground(app).first == FACES.names[7]


@pytest.mark.slow
@pytest.mark.parametrize(
    "link",
    [
        {},
        {"gallery": "fashion"},
        {"gallery": "tiles"},
        {"sample": "faces-erased"},
        {"edit": "light"},
        {"gallery": "photos", "edit": "crop"},
        {"held_out": 1},
        {"gallery": "photos", "occluder": "noise"},
    ],
)
def test_the_code_gives_the_result_on_screen(open_page, downloaded, link):
    check_distances(open_page(**link))


def check_distances(app):
    shown, data, code = playground(app), sent(app), shown_variables(app)
    assert [code["ordinary"].best.name, code["robust"].best.name] == [*shown.baselines, shown.first]
    found = data["new"][data["rankings"]]["steps"][str(data["slider"]["value"])]
    assert code["robust"].best.distance == pytest.approx(found["distances"][0], abs=0.51)


@pytest.mark.slow
@pytest.mark.parametrize("size", [0, 20])
@pytest.mark.parametrize("change", ["speckle", "tilt"])
def test_the_code_gives_the_result_on_screen_for_an_upload(open_page, downloaded, change, size):
    photo = rc.Gallery.bundled("photos").picture(20)
    speckled = Image.fromarray(rc.occlude(np.asarray(photo), "noise", 0.5).pixels)
    (speckled if change == "speckle" else EDITS[change](photo)).save(file := downloaded / "mine.png")
    app = give(open_page(gallery="photos"), "query", {file.name: file.read_bytes()})
    app.query_params["size"] = str(size)
    assert ("speckled" if change == "speckle" else "**Lined up**") in text_of(app.run())
    assert ("query.png" in app.code[-1].value) == bool(size)
    check_distances(app)


@pytest.mark.parametrize("occluder", ["block", "noise"])
@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
def test_the_code_of_a_query_draws_the_same_cover_and_strokes(mode, occluder):
    pixels = np.random.default_rng(0).integers(256, size=(150, 120, len(mode)), dtype=np.uint8).squeeze()
    opening = f'gallery = rc.Gallery.bundled("faces")\npicture = np.uint8({pixels.tolist()})'
    picture = queries.Picture(Image.fromarray(pixels), "name", opening, "identity")
    cover = queries.cover_of(FACES, picture, schema.completed({"occluder": occluder}))
    query = queries.query_of(FACES, cover, [Stroke(((0.1, 0.1), (0.9, 0.2)), 0.1, 0)])
    code = run_snippet(f"import numpy as np\nimport robust_core as rc\n{query.code}")
    assert np.array_equal(code["query"], query.image) and np.array_equal(code["damage"], query.damage)


def test_nonsense_in_a_link_falls_back_on_the_default(open_page):
    app = open_page(gallery="../etc", size="-3", ignore="1e9", seed="²", occluder="", what="ever", picture=7)
    app.session_state["details"] = True
    assert (app.run().selectbox(key="gallery").value, app.slider(key="size").value) == ("faces", 40)
    assert playground(app).query == FACES.names[7]


def test_an_upload_is_found_and_its_name_stays_text(open_page):
    app, name = open_page(), "**a**_`b`_[c](d) $x$ <i>:smile: 猫.png"
    app.file_uploader[0].set_value(
        (name, png(rc.occlude(FACES.pixels[99], "scribble").pixels), "image/png")
    ).run()
    assert playground(app).first == FACES.names[99]
    assert playground(app).query == name
    assert card_caption(app.switch_page("pages/how.py").run(), "Query") == f"`` {name} ``"


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "empty"), (b"hello", "not a picture"), (png(FACES.pixels[0])[:300], "cut short")],
    ids=["empty", "text", "cut"],
)
def test_a_bad_upload_is_named_and_the_page_goes_on(open_page, data, cause):
    app = open_page()
    app.file_uploader[0].set_value(("bad.png", data, "image/png")).run()
    assert "bad.png" in app.error[0].value and cause in app.error[0].value
    assert is_found(app)


def test_own_gallery_from_a_zip_with_a_broken_file(open_page):
    people = {f"people/{row}.png": png(FACES.pixels[row]) for row in range(0, 60, 10)}
    archive = zipped(people | {"people/broken.png": b"no"})
    app = open_page(gallery="own", picture=2)
    assert "Add your pictures" in app.info[0].value
    give(app, "gallery", {"my.zip": archive})
    assert playground(app).first == "people/20.png"
    assert "people/broken.png" in text_of(app)


def test_a_gallery_of_one_tiny_picture_works(open_page):
    app = open_page(gallery="own")
    dot = as_png(rc.read_picture(np.zeros((1, 1), np.uint8)))
    give(app, "gallery", {"dot.png": dot})
    assert playground(app).first == "dot.png"


def test_a_saved_gallery_opens(open_page):
    rc.Gallery(["a", "b"], FACES.pixels[[0, 50]]).save(file := io.BytesIO())
    app = open_page(gallery="own", picture=1)
    give(app, "gallery", {"my.rnn": file.getvalue()})
    assert playground(app).first == "b"
    give(app, "gallery", {"*cut*.rnn": file.getvalue()[:-9]})
    assert app.error[0].value.startswith("` *cut*.rnn ` is cut short")
    assert playground(app).first == "b"


def test_a_classroom_refuses_too_many_pictures_and_too_many_pixels(open_page, monkeypatch):
    monkeypatch.setenv("ROBUST_NN_CLASSROOM", "1")
    app = open_page()
    app.file_uploader[0].set_value(("huge.png", as_png(Image.new("1", (8000, 7000))), "image/png")).run()
    assert "limit of 50 megapixels" in app.error[0].value
    archive = zipped({f"{number}.png": b"" for number in range(301)})
    app = open_page(gallery="own")
    give(app, "gallery", {"many.zip": archive})
    assert "limit of 300" in app.error[0].value


def upload(app, picture):
    app.file_uploader[0].set_value(("mine.png", png(picture), "image/png")).run()
    assert not app.exception
    return app


@pytest.mark.slow
def test_a_stranger_has_no_copy_and_is_not_repaired(open_page):
    app = upload(open_page(), photograph("chelsea"))
    assert playground(app).lacks_copy and not playground(app).is_right
    assert "**The original**" not in text_of(app) and "Nothing is repaired" in text_of(app)


def test_a_frame_in_common_is_said_to_be_a_partial_match(open_page):
    screens = [on_screen(photograph(name).convert("RGB")) for name in ("coffee", "rocket")]
    app = open_page(gallery="own")
    give(app, "gallery", {"screen.png": as_png(screens[0]), "cat.png": as_png(photograph("chelsea"))})
    give(app, "query", {"mine.png": as_png(screens[1])})
    assert "Only a part matches" in text_of(app) and card_name(app, "Partial match") == "screen.png"
    assert sent(app)["truth"]["absence"] == "No sure copy"


def test_a_mirrored_upload_is_found_unless_alignment_is_off(open_page):
    mirrored = rc.occlude(FACES.pixels[99, :, ::-1].copy(), "block", 0.2).pixels
    app = upload(open_page(), mirrored)
    assert "mirrored" in text_of(app) and "**Lined up**" in text_of(app)
    assert card_name(app, "The original") == FACES.names[99] == playground(app).first
    assert playground(app.selectbox(key="align").set_value("off").run()).lacks_copy


def test_the_lighting_switch(open_page, downloaded):
    app = open_page(lighting="on", size=70, ignore=75)
    assert "light normalised" in text_of(app) and playground(app).is_right
    assert run_shown_code(app).split()[-1] == card_name(app, "The original") == playground(app).query


@pytest.mark.slow
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_opens_the_photographs_and_is_lined_up_and_found(open_page, downloaded, edit):
    app = open_page().segmented_control(key="edit").set_value(edit).run()
    assert app.selectbox(key="gallery").value == "photos"
    assert card_name(app, "The original") == playground(app).query == run_shown_code(app).split()[-1]
    assert is_found(app)


@pytest.mark.slow
def test_two_added_pictures_of_one_name_are_both_found_and_the_bundled_gallery_is_untouched(open_page):
    app = open_page()
    for subject, name in (("chelsea", "mine.png"), ("coffee", "mine (2).png")):
        upload(app, photograph(subject))
        click(app, "Add it to the gallery")
        assert playground(app).first == playground(app).query == name
    assert card_name(upload(app, photograph("chelsea").rotate(30)), "The original") == "mine.png"
    assert playground(upload(open_page(), photograph("chelsea"))).lacks_copy


def test_an_edit_is_made_to_the_upload_and_the_upload_can_be_returned_to(open_page):
    app = upload(open_page(), FACES.pixels[99]).segmented_control(key="edit").set_value("mirror").run()
    assert "mirrored" in text_of(app) and card_name(app, "The original") == FACES.names[99]
    for label, query in (
        ("Back to a gallery picture", FACES.names[135]),
        ("Back to your upload", "mine.png"),
    ):
        click(app, label)
        assert playground(app).query == query and app.segmented_control(key="edit").value == "none"


def test_an_added_picture_outlasts_more_uploads_and_goes_when_the_gallery_is_cleared(open_page):
    app = give(open_page(gallery="own"), "gallery", {"0.png": png(FACES.pixels[0])})
    give(app, "query", {"cat.png": as_png(photograph("chelsea"))})
    click(app, "Add it to the gallery")
    assert "Pictures: 3." in text_of(give(app, "gallery", {"50.png": png(FACES.pixels[50])}))
    click(app, "Remove ` 0.png `")
    assert "Pictures: 2." in text_of(app) and playground(app).query == "cat.png"
    click(app, "Remove all my pictures")
    assert "Add your pictures" in text_of(app) and not app.error
    assert "Pictures: 1." in text_of(give(app, "gallery", {"9.png": png(FACES.pixels[9])}))


@pytest.mark.parametrize(("page", "link"), [("find", {"gallery": "own"}), ("certainty", {"map": "upload"})])
def test_a_first_visit_is_not_told_that_an_upload_is_gone(open_page, page, link):
    assert "gone" not in text_of(open_page(page, **link))
    assert "is gone" in text_of(open_page(page, **link, added=1, own_map=1))


@pytest.mark.parametrize("way_on", ["Dismiss", "a good file", "another gallery", "another page"])
def test_an_error_goes_when_the_user_moves_on(open_page, way_on):
    app = give(open_page(), "query", {"bad.png": b"no"})
    assert app.run().error
    if way_on == "a good file":
        upload(app, FACES.pixels[3])
    elif way_on == "another gallery":
        app.selectbox(key="gallery").set_value("fashion").run()
    elif way_on == "another page":
        app.switch_page("pages/certainty.py").run()
    else:
        click(app, way_on)
    assert not app.error and not app.exception
