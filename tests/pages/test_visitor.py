"""The `Visitor`, tested as a state machine against a plain model of what it should hold."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from PIL import Image

import robust_core as rc
from pages.ui.brought.files import Delivery, Place, content_of
from pages.ui.brought.visitor import MOST_DRAWINGS, OWN, Visitor
from pages.ui.server.limits import Limits
from robust_core.images.certainty import Stroke
from robust_core.images.drawing import as_png
from robust_core.images.files.names import numbered
from robust_core.images.gallery import contents_of
from robust_core.images.saving import max_saved_bytes
from tests.images.files.writers import zipped

LIMITS = Limits(
    picture_megabytes=1, gallery_megabytes=2, pictures=6, pixels=100_000, cells=9, memory_megabytes=1
)
SIZE = (8, 8)
SHADES = (40, 100, 160, 220)
"""Each test picture has one of these shades all over, by which it is recognised at any size."""
FILES = {
    shade: as_png(Image.new(mode, size, (shade,) * len(mode)))
    for shade, mode, size in zip(SHADES, ["L", "RGB"] * 2, [(9, 9), (90, 70), (70, 90), (30, 9)], strict=True)
}
BAD = [b"", b"some text", FILES[100][:60], as_png(Image.new("1", (400, 400))), bytes(2_000_001)]
USELESS = {"query": as_png(Image.new("LA", (9, 9))), "map": as_png(Image.new("L", (9, 9)))}

shades, names = st.sampled_from(SHADES), st.sampled_from(["a.png", "b.png", "a (2).png"])
batches = st.dictionaries(names, shades, min_size=1)
picture_slots = st.sampled_from(["query", "map"])


def saved(gallery):
    gallery.save(file := io.BytesIO())
    return file.getvalue()


def give(visitor, slot, files):
    visitor.dismiss(slot)
    visitor.receive(Delivery(slot, list(files.items())))
    while delivery := visitor.next_unread(slot):
        visitor.read(delivery, SIZE)


def gallery_after(additions):
    """Return the shade under each name. A repeat is left out, and another picture of a name is numbered."""
    gallery = {}
    for name, shade in (pair for addition in additions for pair in addition):
        gallery[next(each for each in numbered(name) if gallery.get(each, shade) == shade)] = shade
    return gallery


def shades_in(gallery):
    nearest = np.abs(np.subtract.outer(gallery.pixels.mean(axis=(1, 2, 3)), SHADES)).argmin(axis=1)
    return dict(zip(gallery.names, np.take(SHADES, nearest).tolist(), strict=True))


class Belongings(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.visitor = Visitor(LIMITS)
        self.pictures, self.additions, self.strokes, self.refused = {}, [], {}, set()
        self.files_of = {}

    @property
    def album(self):
        return self.visitor.albums[OWN]

    def expect_to_add(self, pairs, files):
        before, after = gallery_after(self.additions), gallery_after([*self.additions, pairs])
        self.refused -= {"gallery"}
        if len(before) < len(after) <= LIMITS.pictures:
            self.additions.append(pairs)
            self.files_of[self.album.additions[-1].key] = list(files.items())
        else:
            self.refused.add("gallery")

    @rule(slot=picture_slots, name=names, shade=shades)
    def upload_a_picture(self, slot, name, shade):
        give(self.visitor, slot, {name: FILES[shade]})
        self.pictures[slot] = name, shade
        self.refused -= {slot}

    @rule(slot=st.sampled_from(["query", "map", "gallery"]), contents=st.sampled_from([*BAD, None]))
    def upload_a_bad_file(self, slot, contents):
        give(
            self.visitor,
            slot,
            {"bad.png": USELESS.get(slot, b"PK\x03\x04") if contents is None else contents},
        )
        assert self.visitor.problems[slot].name == "bad.png"
        self.refused.add(slot)

    @rule(batch=batches, form=st.sampled_from(["loose", "zip", "saved", "saved in a zip"]))
    def upload_a_gallery(self, batch, form):
        files = {name: FILES[shade] for name, shade in batch.items()}
        pairs = list(shades_in(read := rc.Gallery.from_uploads(files.items())).items())
        assert dict(pairs) == batch
        if "saved" in form:
            files = {"gallery.rnn": saved(read)}
        files = {"some.zip": zipped(files)} if "zip" in form else files
        give(self.visitor, "gallery", files)
        self.expect_to_add(pairs, files)

    @rule(slot=st.sampled_from(["query", "map", "gallery"]), shade=shades)
    def upload_and_call_it_off(self, slot, shade):
        self.visitor.receive(Delivery(slot, [("never.png", FILES[shade])]))
        self.visitor.withdraw(delivery := self.visitor.next_unread(slot))
        self.visitor.read(delivery, SIZE)

    @precondition(lambda self: self.additions and "query" in self.pictures)
    @rule()
    def add_the_query(self):
        is_added = self.visitor.add_query_to(OWN, None)
        name, shade = self.pictures["query"]
        self.expect_to_add([(name, shade)], {name: FILES[shade]})
        assert is_added == ("gallery" not in self.refused)

    @precondition(lambda self: self.additions)
    @rule(clear_first=st.booleans())
    def save_and_open_again(self, clear_first):
        file, pairs = saved(self.album.gallery), list(gallery_after(self.additions).items())
        assert len(file) <= self.album.max_saved_bytes
        if clear_first:
            self.visitor.take_out(OWN, [each.key for each in self.album.additions])
            self.additions = []
        give(self.visitor, "gallery", {"gallery.rnn": file})
        self.expect_to_add(pairs, {"gallery.rnn": file})
        assert list(gallery_after(self.additions).items()) == pairs

    @precondition(lambda self: self.additions)
    @rule(choice=st.integers(0, 9))
    def remove_an_addition(self, choice):
        place = choice % len(self.additions)
        self.visitor.take_out(OWN, [self.album.additions[place].key])
        del self.additions[place]
        self.refused -= {"gallery"}

    @rule(slot=picture_slots)
    def remove_a_picture(self, slot):
        self.visitor.remove(slot)
        self.pictures.pop(slot, None)
        self.refused -= {slot}

    @precondition(lambda self: "query" in self.pictures)
    @rule(width=st.floats(0.1, 1))
    def draw(self, width):
        shade = self.pictures["query"][1]
        self.strokes[shade] = (*self.strokes.get(shade, ()), Stroke(((0, 0),), width, 0))
        self.visitor.draw(OWN + content_of(self.visitor.pictures["query"].image), self.strokes[shade])

    @rule()
    def take_the_tour(self):
        self.visitor.wipe_examples()

    @precondition(lambda self: self.additions)
    @rule(random=st.randoms())
    def be_freed_and_sent_everything_again_in_any_order(self, random):
        additions = list(self.album.additions)
        if len({name for pairs in self.additions for name, _ in pairs}) < sum(map(len, self.additions)):
            return  # If two uploads overlap, the first to come back may leave the other nothing to add.
        self.visitor.free_files()
        self.pictures = {}
        for addition in random.sample(additions, len(additions)):
            files = self.files_of[addition.key]
            self.visitor.receive(Delivery(addition.slot, files, 0, True, Place(OWN, None, addition.position)))
            self.visitor.read(self.visitor.next_unread(addition.slot), SIZE)
            self.refused -= {"gallery"} if addition.slot == "query" else set()
        self.files_of |= {
            new.key: self.files_of[old.key] for old, new in zip(additions, self.album.additions, strict=True)
        }

    @rule()
    def be_freed(self):
        self.visitor.free_files()
        self.pictures, self.additions = {}, []

    @invariant()
    def the_pictures_are_the_last_good_ones_with_their_own_strokes(self):
        held = {slot: (each.name, each.file.getvalue()) for slot, each in self.visitor.pictures.items()}
        assert held == {slot: (name, FILES[shade]) for slot, (name, shade) in self.pictures.items()}
        if query := self.visitor.pictures.get("query"):
            drawn = self.visitor.strokes_on(OWN + content_of(query.image))
            assert drawn == self.strokes.get(self.pictures["query"][1], ())

    @invariant()
    def the_gallery_is_the_sum_of_its_additions(self):
        assert (OWN in self.visitor.albums) == bool(self.additions)
        if self.additions:
            expected = gallery_after(self.additions)
            assert list(shades_in(self.album.gallery).items()) == list(expected.items())
            for row, shade in enumerate(expected.values()):
                assert not self.album.has_file(row) or self.album.file_of(row) == FILES[shade]

    @invariant()
    def only_what_was_last_refused_has_a_message(self):
        assert set(self.visitor.problems) == self.refused and not self.visitor.unread


TestBelongings = pytest.mark.slow(Belongings.TestCase)
TestBelongings.settings = settings(max_examples=40, stateful_step_count=25)


def test_the_visitor_needs_no_streamlit():
    check = "import sys, pages.ui.brought.visitor; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


def test_the_oldest_drawings_go_first_and_the_tour_wipes_only_the_examples():
    visitor, strokes = Visitor(LIMITS), (Stroke(((0, 0),), 0.1, 0),)
    for scene in ["first", *map(str, range(MOST_DRAWINGS - 1)), f"{OWN} picture"]:
        visitor.draw(scene, strokes)
    assert (visitor.strokes_on("first"), visitor.strokes_on("0")) == ((), strokes)
    visitor.wipe_examples()
    assert (visitor.strokes_on("0"), visitor.strokes_on(f"{OWN} picture")) == ((), strokes)


def test_a_gallery_grows_only_while_its_file_would_open_again():
    visitor, random = (
        Visitor(replace(LIMITS, gallery_megabytes=1, pictures=None, pixels=None)),
        np.random.default_rng(0),
    )
    while not visitor.problems:
        noise = Image.fromarray(random.integers(256, size=(300, 300, 3), dtype=np.uint8))
        give(visitor, "gallery", {"noise.png": as_png(noise)})
    assert "over the limit of 1 MB" in str(visitor.problems["gallery"])
    gallery, other = visitor.albums[OWN].gallery, Visitor(visitor.limits)
    file = saved(gallery)
    assert 700_000 < len(file) <= max_saved_bytes(contents_of(gallery))
    give(other, "gallery", {"gallery.rnn": file})
    assert other.albums[OWN].gallery.names == gallery.names


@pytest.mark.slow
@pytest.mark.parametrize("name", ["faces", "photos"])
def test_a_bundled_gallery_with_an_added_picture_opens_again_under_the_same_limits(name):
    visitor, bundled = Visitor(replace(LIMITS, gallery_megabytes=64)), rc.Gallery.bundled(name)
    give(visitor, "query", {"me.png": FILES[100]})
    assert visitor.add_query_to(name, bundled)
    give(visitor, "gallery", {"gallery.rnn": saved(visitor.albums[name].gallery)})
    assert visitor.albums[OWN].gallery.names == (*bundled.names, "me.png")
    assert visitor.albums[OWN].gallery.pixels.shape[1:] == bundled.pixels.shape[1:]


def test_a_picture_keeps_its_strokes_when_later_ones_change_the_gallerys_size_and_colours():
    noise = Image.fromarray(np.random.default_rng(0).integers(256, size=(9, 9), dtype=np.uint8))
    give(visitor := Visitor(LIMITS), "gallery", {"small.png": as_png(noise)})
    before = visitor.albums[OWN]
    give(visitor, "gallery", {"large.png": as_png(Image.new("RGB", (90, 70), "red"))})
    after = visitor.albums[OWN]
    assert content_of(after.gallery.picture(0)) != content_of(before.gallery.picture(0))
    assert before.own_content(0) == after.own_content(0) != after.own_content(1)


def test_a_table_is_replaced_only_by_one_that_can_be_used_and_is_freed_with_the_rest():
    visitor = Visitor(LIMITS)
    visitor.needed_columns = ["a"]
    refused = {
        b"b,c\n1,2\n": "no column 'a'",
        b"a,b\n" + b"1,2\n" * 5: "limit of 9 cells",
        b"a,b\n": "no records",
    }
    for number, (contents, cause) in enumerate({b"a,b\n1,2\n": "", **refused}.items()):
        visitor.receive(Delivery("records", [("new.csv", contents)], number))
        visitor.read(visitor.next_unread("records"), (8, 8))
        assert cause in str(visitor.problems.get("records")) and visitor.uses_of("records") == ["0"]
    visitor.free_files()
    assert visitor.tables == {}
