"""Driving the playground in a browser with the mouse. The browser tests and the README's film use it too."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

Point = tuple[float, float]
"""A position (x, y), as shares of an element's width and height."""


def settle(page: Any) -> None:
    """Wait until the playground is shown, has its answer, and the page has stopped running."""
    page.wait_for_selector('.playground[aria-busy="false"]:not(.is-waiting, .lacks-wall)')
    page.wait_for_selector('[data-test-script-state="notRunning"]')


def visit(page: Any, url: str) -> None:
    page.goto(url)
    settle(page)


def canvas(page: Any) -> Any:
    return page.get_by_label("Query canvas")


def slider(page: Any) -> Any:
    return page.get_by_role("slider", name="Pixels to ignore")


def on_screen(element: Any, path: Sequence[Point]) -> list[Point]:
    """Scroll an element into view, and return the points of ``path`` in the viewport's pixels."""
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return [(box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in path]


@contextmanager
def holding(element: Any, path: Sequence[Point], steps: int = 4) -> Iterator[None]:
    """Drag along ``path``, and keep the button down until the block ends."""
    mouse, (start, *rest) = element.page.mouse, on_screen(element, path)
    mouse.move(*start)
    mouse.down()
    for point in rest:
        mouse.move(*point, steps=steps)
    yield
    mouse.up()


def drag(element: Any, path: Sequence[Point]) -> None:
    with holding(element, path):
        pass
    settle(element.page)
