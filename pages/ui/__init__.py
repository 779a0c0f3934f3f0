"""The parts that the app's pages are built from.

A page holds no algorithm, and neither does this package. What a page computes lives in `robust_core`, where a
script can call it.

- `brought` holds a visitor's uploads and strokes, in plain objects without Streamlit.
- `display` shows cards, charts and text, and mounts our own components.
- `figures` has the lessons' figures that respond in the browser.
- `inputs` has the controls and uploaders that choose a gallery, a query or a table.
- `playground` has the components of the three main pages, on which the user draws.
- `server` has all that is server-wide: limits, scheduling, the memory cap and the checks on requests.
- `shell` surrounds every page, and keeps the session and the settings.
- `views` has what belongs to one page alone.

The app's state is kept in five places:

- `brought.visitor.Visitor` has what a visitor has brought, which cannot be computed again.
- `shell.session.Session` has that visitor, and the cached results that can be computed again (see
  `shell.memo`). Those results are dropped when the tab disconnects.
- `shell.settings` has the user's choices, which also stand in the URL.
- The browser keeps its own copy of the uploads and strokes, and sends them again if the server loses them
  (see `inputs/uploads.py`, `shell/inbox.js` and `playground/frontend/sketch.js`).
- `server` has the state that belongs to no one session.
"""
