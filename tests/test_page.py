"""The report page, driven in headless Chromium."""

import pickle
import re
import shutil
from dataclasses import replace

import pytest

from planner.replay.recording import cell_of, read_recording, save_recording
from tests.helpers import edited, instance, outcome, started, wait_until

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed in this environment")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium on PATH")
NAME = "</script><img src=x onerror=window.injected=1> {{script}} &amp; é"


PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}
TRAINS = 60


class Forward:
    def act_many(self, handles, observations):
        return dict.fromkeys(handles, 2)


def recorded(folder, content, *flags):
    """A recording, and the address of its page."""
    (folder / "a.pkl").write_bytes(content)
    with started("-m", "planner", "play", folder / "a.pkl", "--record", folder, *flags) as play:
        assert outcome(play)[0] == 0
    recording = save_recording(replace(read_recording(folder / "a.flatrec"), name=NAME), folder)
    with started("-m", "planner", "replay", recording, "--html", folder / "page.html") as replay:
        assert outcome(replay)[0] == 0
    return read_recording(recording), (folder / "page.html").as_uri()


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    content = instance(2, TRAINS, 200, (1.0, 0.5), stops=1, cities=4, side=35)
    return recorded(tmp_path_factory.mktemp("page"), content, "--deterministic", "--effort", 0)


def opened(browser, recording, address, **device):
    page = browser.new_page(**device)
    errors, requests = [], []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    page.recording = recording
    yield page
    page.close()
    assert not errors
    assert {request.partition("#")[0] for request in requests} == {address}


@pytest.fixture
def page(browser, built):
    yield from opened(browser, *built)


@pytest.fixture
def phone(browser, built):
    yield from opened(browser, *built, **PHONE)


@pytest.fixture
def cut_short(browser, tmp_path):
    """The step limit falls just after the first departure."""
    content = instance(2, 3)
    limit = min(agent.earliest_departure for agent in pickle.loads(content)["agents"]) + 5
    flags = ("--policy", "tests.test_page.Forward")
    yield from opened(browser, *recorded(tmp_path, edited(content, max_episode_steps=limit), *flags))


def on_screen(page, step, train):
    """Where on the map's canvas a train's recorded cell is."""
    row, column = cell_of(page.recording.positions[step - 1, train])
    return dict(zip("xy", page.evaluate("([x, y]) => map.screen(x + 0.5, y + 0.5)", [column, row]), strict=True))


def first_wait_for_a_train(page):
    return page.evaluate(
        """() => trains.flatMap((train) => train.waits
             .filter((wait) => wait.others.length && wait.visit !== null && wait.steps > 2)
             .map((wait) => [train.id, wait.first, wait.others[0]]))[0]"""
    )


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
    worst = min(range(TRAINS), key=page.recording.train_rewards.__getitem__)
    page.click("#costly tr")
    assert page.inner_text("#train-name") == f"Train {worst}"
    assert page.is_visible("#diagram")
    charges = [float(line.split()[2]) for line in page.locator("#charges li").all_inner_texts()]
    assert sum(charges) == pytest.approx(-page.recording.train_rewards[worst])
    page.keyboard.press("Escape")
    assert not page.is_visible("#diagram")
    blocked, step, blocker = first_wait_for_a_train(page)
    page.locator("#scrub").fill(str(step))
    page.click("#map", position=on_screen(page, step, blocked))
    assert page.inner_text("#cell") == "Row {}, column {}".format(*cell_of(page.recording.positions[step - 1, blocked]))
    assert page.inner_text("#train-name") == f"Train {blocked}"
    assert f"train {blocker}" in page.inner_text("#waits")


def test_losses_show_by_cause_and_lead_to_the_costliest_breakdown(page):
    assert "Behind a broken train" in page.inner_text("#lost")
    train, step = page.inner_text("#breakdowns button").split()[1::3]
    page.click("#breakdowns button")
    assert (page.inner_text("#train-name"), page.inner_text("#step").split()[0]) == (f"Train {train}", step)
    assert "Broken down" in page.inner_text("#train-lost")


def choose(page, train):
    page.fill("#find", str(train))
    page.keyboard.press("Enter")
    assert page.inner_text("#train-name") == f"Train {train}"


def test_any_train_can_be_found_and_its_list_agrees_with_its_bars(page):
    assert page.locator("#costly tr").count() == 50
    page.click("#show-all")
    assert page.locator("#costly tr").count() == TRAINS
    titles, stops = set(), set()
    served = page.evaluate("trains.find((train) => train.stops[0].served !== null).id")
    for train in (*range(TRAINS - 1, 0, -4), served):
        choose(page, train)
        bars = dict(line.split("\n", 1) for line in page.locator("#train-lost li").all_inner_texts() if "\n" in line)
        at_home = [line for line in page.locator("#waits li").all_inner_texts() if "at home" in line]
        listed = sum(int(line.split()[2]) for line in at_home if not line.endswith(", broken down"))
        assert listed == int(bars.get("Waiting at home", 0))
        arrival, due = page.evaluate("(id) => [trains[id].arrival, trains[id].due]", train)
        titles.add(title := page.inner_text("#train-lost-title"))
        assert ("late" in title) == (not arrival or arrival > due)
        stops.add(re.sub(r"\d+", "N", page.inner_text("#stops")).partition(" on platform")[0])
    assert (len(titles), stops) == (2, {"Stop N: Step N, served", "Stop N: skipped"})
    page.fill("#find", "999")
    assert page.inner_text("#costly") == "No train has that number."


def test_a_jump_pauses_and_brings_the_place_into_view(page):
    for _ in range(8):
        page.keyboard.press("+")
    page.click("#play")
    row, column, first, last = map(int, re.findall(r"\d+", page.inner_text("#jams button")))
    page.click("#jams button")
    assert page.inner_text("#play") == "Play"
    assert first <= int(page.inner_text("#step").split()[0]) <= last
    x, y = page.evaluate("([x, y]) => map.screen(x + 0.5, y + 0.5)", [column, row])
    box = page.locator("#map").bounding_box()
    assert 0 < x < box["width"] and 0 < y < box["height"]


def test_the_address_keeps_the_step_and_the_train_and_a_resize_keeps_the_view(page):
    choose(page, 57)
    page.locator("#scrub").fill("33")
    page.wait_for_url("**#step=33&train=57")
    page.reload()
    assert (page.inner_text("#train-name"), page.inner_text("#step").split()[0]) == ("Train 57", "33")
    page.goto(page.url.partition("#")[0] + "#step=x&train=999")
    playwright.expect(page.locator("#detail")).to_be_hidden()

    page.keyboard.press("+")
    view = "[map.scale, (map.width / 2 - map.x) / map.scale, (map.height / 2 - map.y) / map.scale]"
    before, width = page.evaluate(view), page.evaluate("map.width")
    page.set_viewport_size({"width": 1000, "height": 600})
    wait_until(lambda: page.evaluate("map.width") != width)
    assert page.evaluate(view) == pytest.approx(before)


def test_space_presses_the_button_that_has_the_focus(page):
    page.focus("#forward")
    page.keyboard.press("Space")
    assert (page.inner_text("#step").split()[0], page.inner_text("#play")) == ("1", "Play")


def test_trains_that_run_in_the_last_step_are_drawn_as_moving(cut_short):
    page, positions = cut_short, cut_short.recording.positions
    moved = ((positions[-1] != positions[-2]) & (positions[-1] >= 0)).sum()
    page.keyboard.press("End")
    page.locator("#map").screenshot()
    assert int(page.inner_text("#count-moving")) >= moved > 0


def test_a_phone_has_room_for_the_slider_and_steps_by_touch(phone):
    assert phone.evaluate("document.documentElement.scrollWidth") == 360
    assert phone.locator("#scrub").bounding_box()["width"] > 300
    for button in ("#forward", "#forward", "#back"):
        assert min(phone.locator(button).bounding_box()[side] for side in ("width", "height")) >= 40
        phone.tap(button)
    assert phone.inner_text("#step").split()[0] == "1"
    assert phone.is_visible("#activity-legend")


def spread_two_fingers(phone):
    box, touches = phone.locator("#map").bounding_box(), phone.context.new_cdp_session(phone)
    for kind, spread in ("touchStart", 30), ("touchMove", 45), ("touchMove", 60), ("touchEnd", 0):
        points = [{"x": 180 + side * spread, "y": box["y"] + 100, "id": side + 1} for side in (-1, 1) if spread]
        touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})


def test_a_tap_right_after_a_quick_gesture_is_not_lost(phone):
    for _ in range(25):
        spread_two_fingers(phone)
        assert not phone.evaluate("map.isFitted")
        phone.tap("#fit")
        assert phone.evaluate("map.isFitted")


def test_two_fingers_zoom_and_the_map_stays_in_view_when_a_train_is_tapped(phone):
    box, scale = phone.locator("#map").bounding_box(), phone.evaluate("map.scale")
    spread_two_fingers(phone)
    assert phone.evaluate("map.scale") == pytest.approx(2 * scale)
    assert phone.is_hidden("#detail")

    phone.tap("#fit")
    train, step, other = first_wait_for_a_train(phone)
    phone.locator("#scrub").fill(str(step))
    phone.tap("#map", position=on_screen(phone, step, train))
    playwright.expect(phone.locator("#now")).to_contain_text(f"for train {other}")
    playwright.expect(phone.locator("#map")).to_be_in_viewport(ratio=1)
    phone.tap("#costly tr")
    playwright.expect(phone.locator("#map")).to_be_in_viewport(ratio=1)
    assert phone.locator("#train-name").bounding_box()["y"] > box["height"]
