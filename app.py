"""The robust-nn app. Start it with ``robust-nn`` or ``streamlit run app.py``."""

import streamlit as st

from pages.ui.server import start
from pages.ui.shell import frame
from pages.ui.views import warm_up

# Streamlit imports this file once to get the server. It then runs it as "__main__" for every run of a page.
if __name__ != "__main__":
    app = st.App(__file__, middleware=start.guards(), lifespan=start.lifespan)
else:
    with frame.around_a_page():
        frame.navigation().run()
    warm_up.prepare_ahead()
