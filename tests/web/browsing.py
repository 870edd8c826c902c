"""Steps that the tests in a browser share."""

from pathlib import Path

MARKUP = "<img src=x onerror=alert(1)><b id=injected>"


def downloaded(page, name):
    """The bytes that the button of this name gives."""
    with page.expect_download() as event:
        page.get_by_role("button", name=name, exact=True).click()
    return Path(event.value.path()).read_bytes()


def replace_in_editor(page, old, new):
    text = page.locator("textarea").input_value()
    assert text.count(old) == 1
    page.locator("textarea").fill(text.replace(old, new))
