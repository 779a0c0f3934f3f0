"""Reading what a page shows."""

import io
import json
import re
from contextlib import redirect_stdout
from types import SimpleNamespace

from pages.ui.shell import schema
from pages.ui.views.lsh import data as lsh_data
from pages.ui.views.lsh.live import run_stream
from tests.released import snippets


def text_of(app):
    elements = [
        *app.markdown,
        *app.success,
        *app.info,
        *app.warning,
        *app.error,
        *app.caption,
        *app.subheader,
    ]
    return "\n".join(element.value for element in elements)


def card_caption(app, heading):
    """Return the line under the picture with this heading."""
    lines = [element.value for element in app.main.markdown]
    return lines[lines.index(f"**{heading}**") + 1]


def card_name(app, heading):
    return re.search(r"`+ (.*) `+", card_caption(app, heading))[1]


def sent(app):
    """Return all that Python tells the playground, once the index has been built."""
    while True:
        app.session_state["in_browser"] = set()  # so that all is sent again
        data = json.loads(app.run().get("bidi_component")[0].proto.json)
        if not data["isAwaiting"]:
            return data


def playground(app):
    """Return the names that the playground shows: the query's, the first match's and its baselines'."""
    data = sent(app)

    def name(row):
        return data["new"][f"{data['gallery']['key']}/{row}"]["name"]

    found = data["new"][data["rankings"]]["steps"].get(str(data["slider"]["value"]))
    return SimpleNamespace(
        query=data["query"]["name"],
        first=found and name(found["rows"][0]),
        is_right=bool(found) and found["rows"][0] in data["truth"]["right"],
        lacks_copy=bool(data["truth"]["absence"]),
        label=found and data["labels"][str(found["rows"][0])],
        baselines=[row is not None and name(row) for _, row in data["baselines"]],
    )


def ladder(app):
    """Return what the LSH page shows of the query's climb."""
    return SimpleNamespace(**figure(app))


def is_found(app):
    """Tell whether the playground ranks the query's own picture first."""
    shown = playground(app)
    return shown.first == shown.query


def run_snippet(code):
    """Run a snippet, check that it uses only what later releases must keep, and return its variables."""
    exec(code, variables := {})
    assert snippets.private_uses(code, variables) == []
    return variables


def shown_variables(app):
    """Run the lines under "Show the code", and return what they define."""
    return run_snippet(app.code[-1].value)


def run_shown_code(app):
    """Run the lines under "Show the code", and return what they print."""
    with redirect_stdout(io.StringIO()) as printed:
        shown_variables(app)
    return printed.getvalue()


def assert_no_crash(app):
    """After its first run AppTest skips app.py, which would catch a page's early end."""
    assert [each.message for each in app.exception if not each.proto.type.endswith("PageEnded")] == []


def give(app, slot, files):
    """Upload files, by name, as the "query", the "map" or the "gallery"."""
    [uploader] = (each for each in app.file_uploader if each.key.startswith(f"inbox-{slot}-"))
    given = [(name, contents, "application/octet-stream") for name, contents in files.items()]
    uploader.set_value(given if slot == "gallery" else given[0]).run()
    assert_no_crash(app)
    return app


def click(app, label, number=0):
    [button for button in app.button if button.label == label][number].click().run()
    assert_no_crash(app)


def figure(app, number=0):
    """Return what Python sent to one of the lessons' figures."""
    return json.loads(app.get("bidi_component")[number].proto.json)


def drawing(app):
    """Return the text of the small case, as its settings have it."""
    data = figure(app)
    shown = data["frames"][data["values"].get(data["setting"], 0) - data["least"]]
    return " ".join(re.sub("<.*?>", " ", shown).split())


def winning_steps(app):
    """Return the slider's values at which a right picture comes first."""
    data = sent(app)
    steps = data["new"][data["rankings"]]["steps"]
    return [int(step) for step, found in steps.items() if found["rows"][0] in data["truth"]["right"]]


def streamed(numbers, name="fashion", **settings):
    """Return what the LSH page's stream would show for the queries with these numbers."""
    experiment = lsh_data.bundled_experiment(name, schema.completed(settings))
    return run_stream(experiment, lsh_data.cached_index(experiment.parameters, experiment), numbers)
