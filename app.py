"""The robust-nn app. Start it with ``robust-nn`` or ``streamlit run app.py``."""

from contextlib import suppress

from pages.ui.shell import frame

frame.set_up()
with suppress(frame.PageEnded):
    frame.navigation().run()
