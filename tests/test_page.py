"""The report page, driven in headless Chromium."""

import shutil
from dataclasses import replace

import pytest

from planner.replay.recording import read_recording, save_recording
from tests.helpers import instance

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed in this environment")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH")
NAME = "</script><img src=x onerror=window.injected=1> {{script}} &amp; é"


@pytest.fixture
def page(cli, tmp_path):
    (tmp_path / "a.pkl").write_bytes(instance(2, 30, 100, (1.0, 0.5)))
    cli("play", tmp_path / "a.pkl", "--record", tmp_path, "--deterministic", "--effort", "none")
    recording = save_recording(replace(read_recording(tmp_path / "a.flatrec"), name=NAME), tmp_path)
    assert cli("replay", recording, "--html", tmp_path / "page.html").status == 0
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=CHROMIUM).new_page()
        errors, requests = [], []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "page.html").as_uri())
        page.recording = read_recording(recording)
        yield page
        assert not errors
        assert requests == [(tmp_path / "page.html").as_uri()]


def test_a_name_with_markup_shows_as_text(page):
    assert page.inner_text("h1") == page.title() == NAME
    assert page.evaluate("window.injected") is None


def test_playing_scrubbing_and_zooming(page):
    expect, steps = playwright.expect, len(page.recording.actions)
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#step")).to_have_text(f"9 / {steps}")
    page.keyboard.press("]")
    expect(page.locator("#speed")).to_have_value("50")
    page.click("#play")
    expect(page.locator("#step")).not_to_have_text(f"9 / {steps}")
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Play")
    on_map = (page.recording.positions >= 0).sum(axis=1)
    page.locator("#scrub").fill(str(on_map.argmax() + 1))
    before = page.locator("#map").screenshot()
    assert sum(int(page.inner_text(f"#count-{state}")) for state in ("moving", "waiting", "broken")) == on_map.max()
    page.keyboard.press("+")
    assert page.locator("#map").screenshot() != before


def test_a_click_explains_a_train(page):
    worst = min(range(30), key=page.recording.train_rewards.__getitem__)
    page.click("#costly tr")
    assert page.inner_text("#train-name") == f"Train {worst}"
    assert page.is_visible("#diagram")
    charges = [float(line.split()[2]) for line in page.locator("#charges li").all_inner_texts()]
    assert sum(charges) == pytest.approx(-page.recording.train_rewards[worst])
    page.keyboard.press("Escape")
    assert not page.is_visible("#diagram")
    blocked, step, blocker = page.evaluate(
        """() => trains.flatMap((train) => explainWaits(train, visitsAlong(train))
             .filter((wait) => wait.other).map((wait) => [train.id, wait.from - 1, wait.other.id]))[0]"""
    )
    page.locator("#scrub").fill(str(step))
    code = int(page.recording.positions[step - 1, blocked])
    x, y = page.evaluate("([x, y]) => map.screen(x + 0.5, y + 0.5)", [code >> 2 & 0x3FFF, code >> 16])
    page.click("#map", position={"x": x, "y": y})
    assert page.inner_text("#train-name") == f"Train {blocked}"
    assert f"train {blocker}" in page.inner_text("#waits")


def test_losses_show_by_cause_and_lead_to_the_costliest_breakdown(page):
    assert "Behind a broken train" in page.inner_text("#lost")
    train, step = page.inner_text("#breakdowns button").split()[1::3]
    page.click("#breakdowns button")
    assert (page.inner_text("#train-name"), page.inner_text("#step").split()[0]) == (f"Train {train}", step)
    assert "Its own breakdowns" in page.inner_text("#train-lost")
