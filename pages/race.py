"""The index and the scan, racing through the same queries."""

from pages.ui.shell import frame
from pages.ui.views import relay

frame.begin(
    "race",
    "A *scan* checks every picture. The *index* looks up samples of pixels, and compares only what they "
    "propose.",
)
relay.show()
frame.end()
