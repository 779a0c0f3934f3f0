"""All that is server-wide, so that one server can serve a whole class.

- `limits` says how much one visitor may upload, and how much memory the server may take.
- `turns` runs the pages' scripts one at a time.
- `jobs` runs slow work in the background, and divides the cores fairly among it.
- `memory` keeps the server under its memory cap.
- `guards` checks each request before Streamlit sees it.
- `start` sets these checks up, and announces the server's address.
"""
