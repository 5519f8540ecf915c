"""How soon the report's page answers a click, in Chromium."""

import shutil
import statistics
import tempfile
from pathlib import Path

import mvlrel as mv
from tests.benchmarks.harness import CORPUS, Missing, need, same, show

BUDGET_MS, CLICKS = 100, 11
# From the click until the frame that shows its answer has been painted.
CLICK = """(state) => new Promise((done) => {
    const start = performance.now();
    document.querySelectorAll("#editor [type=radio]")[state + 1].click();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
})"""


def systems():
    parts = [mv.Component(f"x{i}", reliability=0.5 + i / 10_000) for i in range(640)]
    yield "320 out of 640", mv.compile(mv.k_out_of_n(320, parts))
    units = [
        mv.Component(f"unit{i}", [0.02, 0.08, 0.9], values=[0, 17 + i % 13, 40 + i % 29])
        for i in range(100)
    ]
    yield "sum of 100, three states", mv.compile(sum(units), demand=4700)
    for name in ("jbd9601", "edfpa14o"):
        if (file := CORPUS / "aralia" / f"{name}.xml").exists():
            yield name, mv.compile(mv.load(file))


def clicking(browser, case, system, path):
    size, page = len(mv.report(system, path).encode()), browser.new_page()
    page.goto(path.as_uri())
    name = mv.analyze(system)["component"][0]
    # Finding it by its label would leave a live list on every button, which slows the whole page.
    page.fill("#search input", name)
    page.keyboard.press("Enter")
    times = [page.evaluate(CLICK, click % 2) for click in range(CLICKS)]
    shown = float(page.get_attribute("#unavailability", "data-value"))
    same(shown, mv.unavailability(mv.force(system, {name: 0})), rel=1e-12, floor=0)
    page.close()
    return {
        "case": case,
        "nodes": mv.analyze(system).summary["nodes"],
        "MB": size / 1e6,
        "median ms": statistics.median(times),
        "slowest ms": max(times),
    }


def run():
    need("playwright")
    if not (chromium := shutil.which("chromium")):
        raise Missing("chromium is missing")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=chromium)
        rows = [clicking(browser, *case, Path(folder, "report.html")) for case in systems()]
    worst = max(row["median ms"] for row in rows)
    verdict = "met" if worst < BUDGET_MS else "NOT met"
    show("A click in the report", rows, f"Target under {BUDGET_MS} ms: {verdict}.")
