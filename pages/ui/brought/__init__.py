"""What a visitor has brought: uploaded files, the galleries made of them, and strokes.

All of it hangs on one plain object for each session, the `Visitor`. Nothing here imports Streamlit, so that
object can be tested as a state machine.

Streamlit keeps a page's callbacks after its tab has gone. A callback must therefore not hold an uploaded
file, or the file could never be freed. It asks the visitor for the file when it runs.
"""
