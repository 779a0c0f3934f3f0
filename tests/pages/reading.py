"""Reading what a page shows."""

import io
import re
from contextlib import redirect_stdout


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


def run_shown_code(app):
    """Run the lines under "Show the code", and return what they print."""
    with redirect_stdout(io.StringIO()) as printed:
        exec(app.code[-1].value, {})
    return printed.getvalue()
