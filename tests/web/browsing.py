"""Steps that the tests in a browser share."""

import re
from pathlib import Path

from playwright.sync_api import expect

MARKUP = "<img src=x onerror=alert(1)><b id=injected>"


def downloaded(page, name):
    """The bytes that the button of this name gives."""
    with page.expect_download() as event:
        page.get_by_role("button", name=name, exact=True).click()
    return Path(event.value.path()).read_bytes()


def editor_of(page):
    """The text area, once the page's scripts have filled it and listen to it."""
    area = page.locator("textarea")
    expect(area).to_have_value(re.compile(r"\S"))
    page.wait_for_load_state()
    return area


def replace_in_editor(page, old, new):
    text = editor_of(page).input_value()
    assert text.count(old) == 1
    page.locator("textarea").fill(text.replace(old, new))
