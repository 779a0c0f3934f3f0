"""The Streamlit components of the three main pages, in which the user draws on a query and sees it searched.

There are two. ``playground`` serves "Find the original" and "Certainty", and its Python side is `component`.
``levels`` serves "LSH levels", and its Python side is `views/lsh/live.py`. What they have in common is called
the *instrument*, in `instrument.py` and `instrument.js`: the pen, the gallery's grid, and the requests to
Python. The `frontend` folder is plain JavaScript, with no build step.

These rules keep the components quick and their answers true:

- Dragging k needs no server. When the query changes, one sweep ranks the gallery at every step of the slider
  (`search`). The browser gets those rankings, their ignored pixels and the thumbnails, each only once
  (`payloads`), and looks them up.
- The pen has one request under way at a time. Moves made meanwhile go together into the next one, so no
  search is run only to be overtaken (`channel.js`).
- While the pen is down, a Streamlit fragment ranks only at the slider's step and, without a certainty map, at
  k = 0. When the pen lifts, the sweep runs and the rest of the page follows.
- The index's search, which `wall` shows, runs beside the ranking and never holds it up for long.
- The LSH stream asks for its next queries only while the pen is up and the page is idle. Its position is kept
  in the browser tab (`stream.js`).
- A real picture is lined up with its original once, in `views/registration.py`, before any cover or stroke.
  So the page has one ranking, and `truth` alone says which pictures count as right.
- The server draws the strokes again from their points, so the ranking is the one that "Show the code" gives.
- The grid holds only the pictures in view, and asks for more as it scrolls (`grid.js`).
"""
