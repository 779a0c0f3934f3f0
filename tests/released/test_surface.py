"""Programs and links that were written for a release keep working."""

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import robust_core as rc
from pages.ui.shell.links import script
from pages.ui.shell.schema import SETTINGS
from robust_core.cli import main
from tests.released import surface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def accepts(now, before):
    """Tell whether every call that fitted the parameters ``before`` means the same to those of ``now``."""
    # A parameter that was required may gain a default.
    required = [each[0] for each in before if each[2] is None]
    now = [[name, kind, None if name in required else default] for name, kind, default in now]
    positional = [each for each in before if each[1] != "KEYWORD_ONLY"]
    kept = now[: len(positional)] == positional and all(each in now for each in before)
    return kept and all(each[2] is not None for each in now if each not in before)


def test_a_changed_signature_is_noticed():
    before = surface.parameters(lambda a, b=1, *, c=2: None)
    assert accepts(surface.parameters(lambda a=0, b=1, d=0, *, e=3, c=2: None), before)
    for changed in (lambda a, d=0, b=1, *, c=2: 0, lambda a, b=2, *, c=2: 0, lambda a, b=1, *, c=2, e: 0):
        assert not accepts(surface.parameters(changed), before)


def test_names_and_signatures(released):
    now = surface.names()
    assert [name for name in released["names"] if name not in now] == []
    assert [name for name, old in released["names"].items() if old and not accepts(now[name], old)] == []


def test_attributes_that_are_set_on_instances():
    gallery = rc.Gallery(["a"], np.zeros((1, 2, 2), np.uint8))
    assert {"names", "pixels", "skipped"} <= set(dir(gallery))
    assert {"bits", "shape"} <= set(dir(rc.BitCodes(gallery)))
    assert {"name", "cause"} <= set(dir(rc.PictureError("a.png", "is empty.")))


def test_flags(released):
    assert released["flags"].items() <= surface.flags().items()


def test_links(released):
    assert [page for page in released["pages"] if not script(page).is_file()] == []
    for name, values in released["links"].items():
        texts = [value if isinstance(value, str) else f"{value:.12g}" for value in values]
        assert [SETTINGS[name].parse(text) for text in texts] == values


def test_json_fields(tmp_path):
    face = rc.Gallery.bundled("faces").picture(42)
    face.rotate(180).point(lambda shade: shade // 3).save(query := str(tmp_path / "query.png"))
    output = CliRunner().invoke(main, ["search", "faces", query, "missing.png", "--json"]).stdout
    answer, failure = map(json.loads, output.splitlines())
    expected = {"query": query, "confident": True, "lighting": True, "remedy": "lighting and alignment"}
    assert expected.items() <= answer.items()
    assert isinstance(answer["ignored"], float)
    assert answer["matches"][0]["name"] == "s5/3" and isinstance(answer["matches"][0]["distance"], float)
    assert (answer["alignment"]["mirrored"], answer["alignment"]["quarter_turns"]) == (False, 2)
    assert answer["alignment"]["box"] == pytest.approx([0, 0, 1, 1], abs=0.01)
    assert failure.keys() == {"query", "error"}
