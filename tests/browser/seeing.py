"""Finding things on a page in the browser."""

import io
from contextlib import redirect_stdout

from benchmarks.hand import settle


def card(page, heading):
    return page.locator('[class*="st-key-card"]').filter(has=page.get_by_text(heading, exact=True))


def nearest(page):
    return page.get_by_role("list", name="Nearest pictures").get_by_role("listitem")


def first_name(page):
    return nearest(page).first.locator(".name")


def query_name(page):
    return page.locator(".query .name")


def verdict(page):
    return page.locator(".playground .verdict")


def ranking(page):
    """Return the names and the distances in the list."""
    names, distances = (nearest(page).locator(part).all_text_contents() for part in (".name", ".distance"))
    return [(name, int(distance.replace(",", ""))) for name, distance in zip(names, distances, strict=True)]


def press(page, name):
    page.locator(".playground").get_by_role("button", name=name, exact=True).click()
    settle(page)


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return download.value.path().read_bytes()


def shown_variables(page):
    """Run the lines under "Show the code", and return what they define."""
    variables = {}
    with redirect_stdout(io.StringIO()):
        exec(page.get_by_test_id("stCode").text_content(), variables)
    return variables
