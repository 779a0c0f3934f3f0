"""What surrounds every page: the frame, the session, the settings in links, and the tour.

`frame` puts this folder's style sheets and scripts on every page. They select on Streamlit's ``data-testid``
attributes, which Streamlit does not promise to keep. The browser tests notice when one changes.
"""
