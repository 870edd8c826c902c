"""The search box of the Evaluate page."""

import pytest


@pytest.mark.parametrize(("word", "found"), [("DAEKLAG", ["a"]), ("snelast", ["k"]), ("vind", [])])
def test_search_finds_rules_by_the_aliases_of_their_inputs_and_options(server, word, found):
    text = """
        input c alias "dæklag"
        input action
          option snow alias "snelast"
        rule a = c
        rule k = 1 if action = snow
    """
    server.layer(f"danish-{word}", text)
    page = server.get("/evaluate/rules", {"r": f"danish-{word}", "q": word}).text
    assert [name for name in "ak" if f'value="t.{name}"' in page] == found
