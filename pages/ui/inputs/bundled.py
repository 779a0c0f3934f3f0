"""The galleries that come with the app. Each is loaded once, for all sessions."""

import streamlit as st

import robust_core as rc


@st.cache_resource(show_spinner=False)
def bundled(name: str) -> rc.Gallery:
    return rc.Gallery.bundled(name)
