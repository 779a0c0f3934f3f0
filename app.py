"""The robust-nn app. Start it with ``robust-nn`` or ``streamlit run app.py``."""

from contextlib import suppress

from pages.ui.shell import frame
from pages.ui.views import warm_up

frame.set_up()
with suppress(frame.PageEnded):
    frame.navigation().run()
warm_up.prepare_ahead()
