"""Finding things on a page in the browser."""

import io
from contextlib import redirect_stdout

from playwright.sync_api import expect

from benchmarks.hand import settle
from robust_core.images.drawing import as_png

_MEASURE = """() => {
  const main = document.querySelector('[data-testid="stMain"]');
  const within = (root) =>
    [...(root?.querySelectorAll("*") ?? [])].flatMap((e) => [e, ...within(e.shadowRoot)]);
  const hasText = (each) => [...each.childNodes].some((node) => node.nodeType === 3 && node.data.trim());
  const texts = within(main).filter((each) => hasText(each) && each.checkVisibility());
  return {
    overflow: Math.max(main.scrollHeight - main.clientHeight, main.scrollWidth - main.clientWidth),
    least: Math.min(...texts.map((each) => parseFloat(getComputedStyle(each).fontSize))),
  };
}"""


def measured(page):
    """Return by how much the page overflows, and the size of its smallest text."""
    return page.evaluate(_MEASURE)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def lit_line(page):
    return page.locator(".listing [aria-current]").first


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


def finding(page):
    """The sentence of the evidence that names the original. It is there also while that is folded away."""
    return page.locator("p").filter(has_text="Found:")


def ranking(page):
    """Return the names and the distances in the list."""
    names, distances = (nearest(page).locator(part).all_text_contents() for part in (".name", ".distance"))
    return [(name, int(distance.replace(",", ""))) for name, distance in zip(names, distances, strict=True)]


def press(page, name):
    page.locator(".playground").get_by_role("button", name=name, exact=True).click()
    settle(page)


def uploader(page, slot):
    """The query's is the page's first file input."""
    return page.locator("input[type=file]" if slot == "query" else f"[class*=st-key-{slot}_file] input").first


def give(file_input, name, contents):
    file_input.page.wait_for_function("window.hasInbox")  # No hand is as quick as a test.
    file_input.set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": contents})


def upload_query(page, name, picture):
    give(uploader(page, "query"), name, as_png(picture))
    expect(query_name(page)).to_have_text(name)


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
