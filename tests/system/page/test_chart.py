"""The chart module alone, in the browser."""

import pytest
from playwright.sync_api import expect

from monitor.config.network import HttpSettings
from monitor.model.charts import Chart, Mark, Series
from monitor.model.jsonable import to_jsonable
from monitor.publish.web.server import WebServer
from tests.support.waiting import free_port

NAN = float("nan")

DRAW = """async (chart) => {
    const [{ patch }, { plots }] = await Promise.all([import("/dom.js"), import("/chart/plot.js")]);
    patch(document.querySelector("main"), plots([chart]));
}"""


@pytest.fixture(scope="module")
def url():
    server = WebServer(HttpSettings(listen=f"127.0.0.1:{free_port()}"))
    server.start([])
    yield server.url
    server.close()


@pytest.fixture
def draw(visit, url):
    page = visit(url)

    def drawn(*series, **more):
        page.evaluate(DRAW, to_jsonable(Chart("title", "x", "y", series, **more)))
        expect(page.locator(".series")).to_have_count(len(series))
        return page.locator("chart-plot")

    return drawn


def heights(plot):
    """Of the labels up the y axis."""
    return {label.text_content(): float(label.get_attribute("y")) - 4 for label in plot.locator(".grid .end").all()}


@pytest.mark.parametrize(
    ("y", "log_y", "at", "label"),
    [([-3, 8], False, 5, "5"), ([0.5, 900], True, 10, "10"), ([0, 4e-7], False, 2e-7, "2e-7")],
)
def test_a_mark_lies_on_the_label_of_its_value(draw, y, log_y, at, label):
    plot = draw(Series("s", [0, 1], y), marks=[Mark("limit", "y", at)], log_y=log_y)
    assert plot.locator(".limit path").evaluate("path => path.getBBox().y") == pytest.approx(
        heights(plot)[label], abs=0.1
    )


def test_a_line_breaks_at_what_is_unknown_and_a_lone_value_is_a_dot(draw):
    plot = draw(Series("s", list(range(7)), [1, 2, NAN, 3, 0, 4, 5]), log_y=True)
    assert plot.locator(".line").get_attribute("d").count("M") == 3
    assert plot.locator(".dots").get_attribute("d").count("M") == 1


def test_awkward_series_give_finite_shapes(draw):
    for x, y in ([], []), ([0], [0]), ([1, 2], [NAN, NAN]), ([5, 5], [-7, -7]), ([0, 1e-300], [1e300, -1e300]):
        for logarithmic in (False, True):
            styles = "line", "dashed", "steps", "bars", "points", "band"
            plot = draw(*(Series(s, x, y, s, y) for s in styles), log_x=logarithmic, log_y=logarithmic)
            assert not any(word in plot.inner_html() for word in ("NaN", "Infinity", "undefined"))
            assert 2 <= len(heights(plot)) <= 8


def test_keys_and_the_pointer_read_values(draw):
    plot = draw(Series("low", [10, 20, 30], [1, 2, 3]), Series("high", [10, 20, 30], [7, NAN, 9]))
    plot.press("ArrowLeft")
    expect(plot.locator(".legend span")).to_have_text(["low 3", "high 9", "at 30"])
    plot.press("Home")
    expect(plot.locator(".legend span")).to_have_text(["low 1", "high 7", "at 10"])
    plot.hover()
    expect(plot.locator(".legend span")).to_have_text(["low 2", "high –", "at 20"])
