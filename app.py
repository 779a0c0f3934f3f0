"""The robust-nn app. Start it with ``robust-nn`` or ``streamlit run app.py``."""

from contextlib import suppress

from pages.ui.shell import frame
from pages.ui.views import rehearsal

frame.set_up()
with suppress(frame.PageEnded):
    frame.navigation().run()
rehearsal.prepare_ahead()
