"""A live report follows the run, and leaves the reader where they were."""

from pathlib import Path

from report_support import browser, searched  # noqa: F401

from abc_tell._report.page import page


def test_it_reloads_until_the_run_ends_and_keeps_the_view(browser, tmp_path):
    colony, file = searched(lambda p: 1.0, [(0, 1)], 40), Path(tmp_path, "live.html")
    tab = browser.new_page(viewport={"width": 360, "height": 400})
    tab.clock.install()

    def rewrite(live):
        colony.tell(colony.ask(1), 1.0)
        file.write_text(page(colony, None, None, live=live), encoding="utf-8")

    def rows_after_a_while():
        tab.clock.run_for(6000)
        return tab.locator("#results tbody tr").count()

    rewrite(live=True)
    tab.goto(file.as_uri())
    assert tab.locator(".live").is_visible()
    for _ in range(2):
        tab.get_by_role("button", name="id").click()
    tab.locator(".scroll").evaluate("table => table.scrollTop = 90")
    top = tab.evaluate("scrollY")
    rewrite(live=True)
    tab.locator("h1").evaluate("heading => getSelection().selectAllChildren(heading)")
    assert rows_after_a_while() == 41  # not under the hands of one who copies a command
    tab.evaluate("getSelection().empty()")
    with tab.expect_event("load"):
        tab.clock.fast_forward(6000)
    assert tab.locator("#results td").first.text_content() == "41"
    assert tab.locator(".scroll").evaluate("table => table.scrollTop") == 90
    assert tab.evaluate("scrollY") == top > 0
    rewrite(live=False)
    with tab.expect_event("load"):
        tab.clock.fast_forward(6000)
    rewrite(live=False)
    assert (rows_after_a_while(), tab.locator(".live").count()) == (43, 0)
    tab.close()
