"""Seven short lessons on why the algorithm works, and where it does not."""

import streamlit as st

from pages.ui.display.text import error_text, show_code
from pages.ui.inputs.scene import choose_scene
from pages.ui.shell import frame, settings
from pages.ui.views.lessons import LESSONS

frame.begin("how", "Each heading states a point, and the figure under it is computed as you watch.")
gallery, query = choose_scene()
labels = {number: f"{number} {lesson.label}" for number, lesson in LESSONS.items()}
lesson = LESSONS[settings.buttons("lesson", "Lesson", labels, label_visibility="collapsed", wrap=True)]

st.subheader(lesson.point, anchor=False)
try:
    code = lesson.show(gallery, query)
except ValueError as error:
    st.error(error_text(error))
    raise frame.PageEnded from error
with st.expander("Show the formula", icon=":material/function:"):
    st.latex(lesson.formula)
    st.markdown(lesson.reading)
show_code(code)
