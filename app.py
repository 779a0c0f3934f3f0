"""The robust-nn app. Start it with ``robust-nn`` or ``streamlit run app.py``."""

from pages.ui.shell import frame

frame.set_up()
frame.navigation().run()
