import hashlib
import shutil

import pytest

from tests.places import EXAMPLES


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        ("arpa.toml", "x9 matters most"),
        ("three_trains.toml", "The top event, system_fails"),
        ("adder.bench", "0 stuck-at faults are redundant"),
        ("tmr.v --gate-error 0.01", "voter matters most"),
        ("three_state_chain.toml", "lam and mu interact most"),
        ("ageing_plant.toml --time 8760", "The laws are read at time 8,760"),
    ],
)
def test_each_kind_of_model_has_its_answer(arguments, sentence, run):
    file, *options = arguments.split()
    assert run("report", EXAMPLES / file, *options).status == 0, run.err
    assert sentence in run.out
    assert hashlib.sha256((EXAMPLES / file).read_bytes()).hexdigest() in run.out


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_in_a_browser(run, tmp_path):
    api = pytest.importorskip("playwright.sync_api")
    run("report", EXAMPLES / "cooling.toml", "-o", tmp_path / "report.html")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, complaints, requests = browser.new_page(offline=True), [], []
        page.on("console", complaints.append)
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())

        table = page.locator("section", has=page.get_by_role("heading", name="Importance")).locator(
            "table"
        )
        table.get_by_role("button", name="component").click()
        assert table.locator("td button").all_inner_texts() == [
            "heat exchanger",
            "pump_a",
            "pump_b",
            "valve",
        ]
        for _ in range(2):
            table.get_by_role("button", name="birnbaum").click()
        assert table.locator("td button").all_inner_texts()[:2] == ["pump_a", "pump_b"]

        table.get_by_role("button", name="valve").click()
        assert page.locator("figure:has(.selected)").count() == 2
        assert set(page.locator("td .selected").all_inner_texts()) == {"valve"}
        page.locator("figure g.c0").first.click()
        assert set(page.locator("td .selected").all_inner_texts()) == {"pump_a"}

        picture = page.locator("figure svg").first
        views = [picture.get_attribute("viewBox")]
        page.get_by_label("Zoom in").first.click()
        views.append(picture.get_attribute("viewBox"))
        picture.drag_to(
            picture, source_position={"x": 20, "y": 20}, target_position={"x": 90, "y": 40}
        )
        assert len({*views, picture.get_attribute("viewBox")}) == 3
        browser.close()
    assert (complaints, requests) == ([], [(tmp_path / "report.html").as_uri()])
