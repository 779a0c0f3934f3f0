"""The memory cap, on a process whose size the tests decide."""

import gc
import weakref

import pytest

from pages.ui.server import limits, memory
from pages.ui.views.lsh.data import cached_index
from robust_core.images.datasets import photograph
from robust_core.images.drawing import as_png
from tests.pages.reading import click, give, is_found, ladder, playground, sent, text_of

CAP = 1000


class Holder:
    def __init__(self, megabytes):
        self.megabytes = megabytes

    def free(self):
        self.megabytes = 0


@pytest.fixture
def holders(monkeypatch):
    """A list of holders whose sizes add up to the size that the process is taken to have."""
    monkeypatch.setenv(limits.MEMORY_VARIABLE, str(CAP))
    monkeypatch.setattr(memory, "_DEPARTED", weakref.WeakKeyDictionary())
    monkeypatch.setattr(memory, "used_megabytes", lambda: sum(each.megabytes for each in holding))
    return (holding := [])


def test_caches_are_freed_first_then_visitors_in_order_of_leaving_and_none_present(holders, monkeypatch):
    holders += [Holder(150) for _ in range(5)]
    cache, back, first, second, _ = holders
    monkeypatch.setattr(memory, "cache_clearers", [cache.free])
    for holder in (back, first, second):
        memory.may_free(holder)
    memory.must_keep(back)
    for megabytes, left in ((250, "11111"), (251, "01111"), (401, "01011"), (700, "01001")):
        with memory.reserved(megabytes, 1, pause=pytest.fail):
            assert "".join(str(int(each.megabytes > 0)) for each in holders) == left
    with pytest.raises(memory.MemoryFull, match="cap of 1,000 MB"), memory.reserved(701, 1, pytest.fail):
        pytest.fail("the cap was passed")


def test_work_waits_for_memory_that_other_work_will_give_back(holders):
    assert memory.reserve(600) and not memory.reserve(600)
    with memory.reserved(600, 1, pause=lambda: memory.release(600)):
        assert not memory.reserve(600)


def test_a_full_server_refuses_a_gallery_in_words_and_still_takes_a_query(holders, open_page):
    cat, coffee = (as_png(photograph(name).resize((60, 40))) for name in ("chelsea", "coffee"))
    app = give(open_page(gallery="own"), "gallery", {"cat.png": cat})
    holders.append(Holder(memory.GALLERY_SHARE * CAP))
    give(app, "gallery", {"coffee.png": coffee})
    assert app.error[0].value.startswith("` coffee.png ` was not taken. The server has no room")
    assert "Pictures: 1." in text_of(app)
    click(app, "Dismiss")
    assert playground(give(app, "query", {"mine.png": cat})).query == "mine.png" and not app.error


def test_a_full_server_refuses_an_index_in_words(holders, open_page):
    holders.append(Holder(CAP))
    assert "no room" in open_page("levels").error[0].value
    app = open_page("certainty")
    assert is_found(app) and "no room" in sent(app)["withoutWall"]


def test_a_session_does_not_keep_a_server_wide_lsh_index_alive_and_builds_it_again(open_page):
    app = open_page("levels", r=33)
    level, held = ladder(app).level, app.session_state["session"].results["lsh"][1].result()
    cached_index.clear()
    gc.collect()
    assert held() is None and ladder(app.run()).level == level


def test_a_cap_that_is_no_number_is_refused_by_name(monkeypatch):
    monkeypatch.setenv(limits.MEMORY_VARIABLE, "2GB")
    with pytest.raises(SystemExit, match="ROBUST_NN_MEMORY_MB=2GB"):
        limits.current()


def test_a_tab_that_has_left_keeps_its_files_until_the_memory_is_needed(holders, open_page):
    app = give(open_page(gallery="own"), "gallery", {"cat.png": as_png(photograph("chelsea"))})
    tab = app.session_state["session"]
    tab.leave()
    assert memory.reserve(1) and tab.visitor.albums and not tab.results
    memory.release(1)
    files = weakref.ref(tab.visitor.albums["own"].additions[0])
    holders.append(Holder(CAP))
    assert not memory.reserve(1)
    assert files() is None, "something that the page left behind still holds the files"
