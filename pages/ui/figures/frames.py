"""A figure that shows one of several drawings, chosen by a slider or a button."""

from collections.abc import Sequence

from ..shell import schema
from .figure import mount


def show(
    key: str,
    drawings: Sequence[str],
    setting: str = "",
    *,
    slider: str = "",
    button: str = "",
    flips: str = "",
) -> None:
    """Show one of several drawings. They are unescaped HTML, and so must hold no text of a user's.

    There is a drawing for each value of ``setting``. ``slider`` and ``button`` are the labels of the controls
    that change it, and a control without a label is hidden. A click on an element with ``data-bit`` flips
    that bit of the setting ``flips``. If the drawing has pseudocode, an element with ``data-line`` appears
    when that line runs.
    """
    least = schema.SETTINGS[setting].least if setting else 0
    data = {"frames": list(drawings), "setting": setting, "least": least}
    data |= {"slider": slider, "button": button, "flips": flips}
    mount("frames", key, data, [name for name in (setting, flips) if name])
