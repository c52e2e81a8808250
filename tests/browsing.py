"""Our pages in a real browser."""

import io
import shutil
import unicodedata
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("the page's tests need a browser: install chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser):
    """Opens a page with no network. Any error, dialog or request fails the test."""
    faults = []

    def open_page(path, width=1300, height=2000, **device):
        viewport = {"width": width, "height": height}
        page = browser.new_page(viewport=viewport, offline=True, **device)
        for event in ("pageerror", "dialog", "requestfailed", "console"):
            page.on(event, lambda fault: faults.append(fault))
        page.goto(Path(path).resolve().as_uri())
        page.wait_for_selector("#gantt[data-ready]")
        return page

    yield open_page
    assert not faults


def point_at(page, bar):
    point = page.locator(".barlayer .trace").first.locator(".point").nth(bar)
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.wait_for_selector(".hovertext")
    return page.locator(".hovertext").text_content()


def printed(page):
    """The text of each sheet of paper, with single spaces."""
    from pypdf import PdfReader

    document = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))
    texts = (unicodedata.normalize("NFKC", sheet.extract_text()) for sheet in document.pages)
    return [" ".join(text.split()) for text in texts]
