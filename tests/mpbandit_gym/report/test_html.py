"""The report, as a reader meets it in headless Chromium."""

import base64
import io
import shutil

import numpy as np
import pytest
from PIL import Image

from mpbandit_gym.report.labels import printable
from mpbandit_gym.report.series import PLAY_KEY
from tests.mpbandit_gym.report.made_up import AWKWARD, EDGES, awkward, gain, made_up


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("Chromium is not on the PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report offline. Any error in the page, or request from it, fails the test."""
    page = browser.new_page(offline=True, viewport={"width": 1400, "height": 1000})
    path, faults = tmp_path / "report.html", []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda r: r.url == path.as_uri() or faults.append(r.url))

    def opened(results):
        results.to_html(path)
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert faults == []


def names(page, section="#scenario-1"):
    return page.locator(f"{section} tbody th").all_text_contents()


def attributes(page, selector, name):
    return page.locator(selector).evaluate_all("(all, n) => all.map(e => e.getAttribute(n))", name)


@pytest.mark.parametrize("edge", EDGES)
def test_each_agent_with_a_result_has_a_row_a_curve_and_a_box(edge, show):
    results = EDGES[edge]()
    page = show(results)
    pairs = len({(record["scenario"], record["agent"]) for record in results.to_records()})
    for part in (".scenario tbody tr", ".curves .line", ".curves .band", ".box"):
        assert page.locator(part).count() == pairs
    assert page.locator("[d*=NaN], [transform*=NaN], [x*=NaN], [y*=NaN]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_columns_sort_as_numbers_by_mouse_and_keyboard(show):
    page = show(made_up())
    assert names(page) == ["a", "c", "b", "d"]
    button = page.locator("#scenario-1").get_by_role("button", name="per round")
    button.click()  # 700 ns, 2.1 µs, 6.3 µs, 18.9 µs
    assert names(page) == ["a", "b", "c", "d"]
    button.press("Enter")
    assert names(page) == ["d", "c", "b", "a"]
    assert attributes(page, "th[aria-sort]", "aria-sort") == ["descending"]
    page.locator("#scenario-1").get_by_role("button", name="agent").press("Space")
    assert names(page) == ["a", "b", "c", "d"]
    assert attributes(page, "th[aria-sort]", "aria-sort") == ["ascending"]


def test_an_empty_cell_sorts_last_both_ways(show):
    page = show(made_up())
    for order in (["c", "b", "d", "a"], ["d", "b", "c", "a"]):
        page.locator("#scenario-1").get_by_role("button", name="behind first").click()
        assert names(page) == order


def test_ties_and_scores_are_shown(show):
    page = show(made_up())
    ranks = page.locator("#scenario-1 tbody td:first-child").all_text_contents()
    assert ranks == ["1", "=2", "=2", "4"]
    score = (gain(0, 1) - 0.25) / 0.75
    assert page.locator("#overall .heat").all_text_contents()[:2] == [f"{score:.2f}"] * 2


def test_unticking_an_agent_takes_it_out_of_the_charts_and_rescales_them(show):
    page = show(made_up(list("abcdefg")))
    curves = "#scenario-1 .curves"
    before = attributes(page, f"{curves} [data-agent='0'] .line", "d")
    page.get_by_role("checkbox", name="g").press("Space")
    assert sorted(attributes(page, f"{curves} g", "data-agent")) == list("012345")
    assert attributes(page, f"{curves} [data-agent='0'] .line", "d") != before
    assert not page.locator("#scenario-1 figure[data-agent='6']").is_visible()
    heights = attributes(page, ".charts svg", "height")
    for button, shown in (("Top 5", "01234"), ("None", ""), ("All", "0123456")):
        page.get_by_role("button", name=button, exact=True).click()
        assert sorted(attributes(page, "#scenario-1 .boxes g", "data-agent")) == list(shown)
        assert attributes(page, ".charts svg", "height") == heights


def test_charts_far_down_the_page_follow_the_choice_too(show):
    page = show(made_up(scenarios=list("uvwxyz"), horizon=4))
    page.get_by_role("checkbox", name="a").uncheck()
    page.locator("#scenario-6 .curves").scroll_into_view_if_needed()
    page.locator("#scenario-6 .curves [data-agent='0']").wait_for(state="detached", timeout=10_000)
    assert page.locator("#scenario-6 .curves .line").count() == 3


def test_pointing_at_a_curve_highlights_its_agent_and_gives_its_value(show):
    page = show(made_up(scenarios=["one"]))
    page.locator(".curves [data-agent='3'] text").hover()
    assert set(attributes(page, ".lit", "data-agent")) == {"3"}
    mean = (1 - gain(3, 1)) * 200
    assert page.locator("#tip").text_content() == (
        f"d\npseudo-regret about {mean:.4g} ± 0.17 after round 400"
    )
    page.get_by_role("checkbox", name="b").focus()
    assert set(attributes(page, ".lit", "data-agent")) == {"1"}


def test_pictures_show_the_plays_against_the_best_arms(show):
    page = show(made_up(arm_names=["north", "east", "south", "west"]))
    figure = "#scenario-1 figure[data-agent='1']"
    (source,) = attributes(page, f"{figure} img", "src")
    image = Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2])))
    _, miss, lost = map(list, PLAY_KEY.values())
    assert np.array(image.convert("RGB"))[:3, 0].tolist() == [lost, miss, [255] * 3]
    assert page.locator(f"{figure} .arms bdi").all_text_contents()[1] == "east"


def test_labels_stay_text(show):
    page = show(awkward())
    shown = list(map(printable, AWKWARD))
    assert sorted(names(page)) == sorted(shown)
    assert page.locator("#agents label bdi").all_text_contents() == shown
    assert page.locator(".scenario h2").all_text_contents() == shown[:4]
    assert page.locator("#scenario-1 .best .arms bdi").all_text_contents() == shown
    assert page.locator("script").count() == 2
    assert page.locator("[onerror], img:not([src^='data:'])").count() == 0
    assert page.evaluate("window.hit") is None
    assert "data " + shown[1] + ", checksum decade" in page.locator("#origin").text_content()


def test_problems_and_origin_are_stated(show):
    page = show(EDGES["patchy"]())
    assert "1 failed, 3 skipped, 12 not played yet." in page.locator("header").text_content()
    assert page.locator("#problems li").all_text_contents() == [
        "c on one: 1 of 3 runs failed; run 0 because of c",
        "b on one: skipped: because of b",
        "unfinished: 12 cells not played yet",
    ]
    origin = page.locator("#origin").text_content()
    assert all(fact in origin for fact in ("seed7", "numpy 9.8.7", '{"id": "two"}'))


def test_a_narrow_axis_still_has_two_ticks(show):
    page = show(awkward())
    assert page.locator("#scenario-1 .boxes > .grid").count() >= 2


def test_the_page_fits_a_phone(show):
    page = show(awkward())
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
