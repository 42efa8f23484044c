"""The page of `mlneigs serve`, in a real browser. Each test also holds: no error, and no request to another host."""

import os
import re
import socket
import subprocess
from dataclasses import replace
from datetime import datetime

import pytest
from playwright.sync_api import expect

from mlneigs import Scenario, Store
from mlneigs.console import serving
from mlneigs.network.zones import zone_of
from mlneigs.sweep import sweep
from tests.command_line import MLNEIGS
from tests.console.consoles import SCENARIO, Client, store_town
from tests.report.conftest import browser  # noqa: F401
from tests.report.screen import next_frames, position
from tests.servers import environment_of, run_cypher

MARKUP = "<img src=x onerror=alert(1)>"
CARS = f"call sign;place;status\nAlfa;a2;free\n{MARKUP};e2;free\nGone;a0;busy\n"
TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True, "is_mobile": True}
PATIENCE_MS = 60_000


@pytest.fixture(scope="module")
def network(login):
    return store_town(login, street="<b>Street")


@pytest.fixture(scope="module")
def client(login, network):
    environment = {**os.environ, **environment_of(login), "MLNEIGS_TOKEN": ""}
    command = [*MLNEIGS, "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Client(
                *re.fullmatch(r"(http://127\.0\.0\.1:\d+)/#token=(\S{32})\n", process.stdout.readline()).groups()
            )
        finally:
            process.terminate()
    assert process.returncode == 0


@pytest.fixture
def visit(browser, client):  # noqa: F811
    problems, contexts = [], []

    def open_page(fragment=f"#token={client.token}", **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1200, "height": 800}, **options}))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda message: "Content Security" in message.text and problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(f"{client.address}/") or problems.append(request.url))
        page.goto(f"{client.address}/{fragment}")
        return page

    expect.set_options(timeout=PATIENCE_MS)
    yield open_page
    expect.set_options(timeout=None)
    for context in contexts:
        context.close()
    assert problems == []


def planning(page):
    """Set the clock at 0 for a drill, with the town's two exits and a slow offender, who needs 20 s for a block."""
    expect(page.locator("#state")).to_contain_text("Click the crime")
    page.uncheck("#running")
    for field, value in (("#minutes", "0"), ("#his-speed", "0.5")):
        page.fill(field, value)
        page.press(field, "Tab")
    page.select_option("#exits", "boundary")
    return page


def spot(page, junction):
    """Return where a junction is, while the map shows the whole square town, and a little to its side."""
    page.locator("#map").scroll_into_view_if_needed()
    next_frames(page)
    box = page.locator("#map").bounding_box()
    block = min(box["width"] - 48, box["height"] - 84) / 4
    east, north = "abcde".index(junction[0]) - 2, float(junction[1:]) - 2
    return box["x"] + box["width"] / 2 + east * block + 2, box["y"] + box["height"] / 2 + 18 - north * block


def solved(page, client):
    """Wait for the answer, and return its scenario."""
    expect(page.locator("#draw")).to_be_enabled()
    return client.ask(f"/api/runs/{page.inner_text('#run').split()[1]}")["scenario"]


def near(start):
    """Return the junction of the town that a start is at, or within 10 m of."""
    if "," not in start:
        return start
    lat, lon = map(float, start.split(","))
    east, north = (lon - 25) * 500, (lat - 60) * 1000
    assert abs(complex(east - round(east), north - round(north))) < 0.09
    return f"{'abcde'[round(east)]}{round(north)}"


def search(page, text):
    page.fill("#place", text)
    page.press("#place", "Enter")
    expect(page.locator("#place")).to_have_value("")


def test_from_a_click_to_orders_to_a_sighting(visit, client, login):
    page = planning(visit(permissions=["clipboard-read"]))
    assert "token" not in page.url
    for junction in ("c2", "b1", "d1"):
        page.mouse.click(*spot(page, junction))
    scenario = solved(page, client)
    assert [near(driver["start"]) for driver in (scenario["attacker"], *scenario["units"])] == ["c2", "b1", "d1"]
    assert scenario["rules"] == "street"
    expect(page.locator("#state")).to_contain_text("cannot drive out without passing a manned post")
    expect(page.locator("#caveats")).to_contain_text("He may stop inside")
    expect(page.locator("#figure")).to_have_text("100%")
    expect(page.locator("#outlines .cordon")).to_be_visible()

    page.get_by_role("button", name="Draw the plan").click()
    expect(page.locator("#orders .sign")).to_have_count(2)
    assert sorted(page.locator("#orders .sign").all_text_contents()) == ["Car 1", "Car 2"]
    assert sorted(page.locator("#labels .tag").all_text_contents()) == ["Car 1", "Car 2"]
    page.get_by_role("button", name="Copy").click()
    assert "Avenue A & <b>Street 2" in page.evaluate("navigator.clipboard.readText()")
    first, shaded = page.url.partition("#run=")[2], "document.getElementById('reach').toDataURL()"
    before = page.evaluate(shaded)
    page.fill("#seconds", "20")
    page.press("#seconds", "Tab")
    expect(page.locator("#clock")).to_have_text("0:20")
    assert page.evaluate(shaded) != before

    page.locator(".tools").get_by_text("Sighting").click()
    crime = position(page, "#origin .crime")
    block = abs(position(page, "#held .held") - crime) / 2
    page.mouse.click(crime.real, crime.imag - block)
    expect(page.locator("#orders-title")).to_have_text("Orders: 0 changed")
    expect(page.locator("#state")).to_contain_text("if the sighting is right")
    expect(page.locator("#origin > g")).to_have_count(2)

    swapped = "call sign,place\nCar 1,e2\nCar 2,a2\n"
    page.set_input_files("#table", {"name": "now.csv", "mimeType": "text/csv", "buffer": swapped.encode()})
    expect(page.locator("#fresh-cars")).to_contain_text("now.csv")
    page.locator(".tools").get_by_text("Sighting").click()
    search(page, "b2")
    expect(page.locator("#orders .is-changed")).to_have_count(2)
    expect(page.locator("#labels .of-changed")).to_have_count(2)

    orders = page.inner_text("#orders")
    page.reload()
    expect(page.locator("#orders")).to_have_text(orders, use_inner_text=True)
    page.emulate_media(media="print")
    assert [page.is_visible(part) for part in ("#orders", "#map", ".tools")] == [True, True, False]
    client.await_status(unstored=0)
    chain = "MATCH (run)-[:FOLLOWS*0..]->(:Run {id: $run}) RETURN run.crime AS at, COUNT { (run)-->(:Dispatch) } AS n"
    assert sorted((near(row["at"]), row["n"]) for row in run_cypher(login, chain, run=first)) == [
        ("b2", 1),
        ("c2", 1),
        ("c3", 1),
    ]


def test_each_change_on_the_map_solves_again(visit, client):
    page = planning(visit())
    files = page.evaluate_handle(
        "(text) => { const data = new DataTransfer(); data.items.add(new File([text], 'cars.csv')); return data }", CARS
    )
    page.dispatch_event("#map", "drop", {"dataTransfer": files})
    expect(page.locator("#table-warnings")).to_contain_text("1 busy car left out: Gone")
    page.mouse.click(*spot(page, "c2"))
    assert [unit["name"] for unit in solved(page, client)["units"]] == ["Alfa", MARKUP]
    expect(page.locator("#warnings")).to_contain_text("1 busy car left out: Gone")
    expect(page.locator("#cars")).to_contain_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)

    page.mouse.click(*spot(page, "e2"))
    assert len(solved(page, client)["units"]) == 1
    page.mouse.move(*spot(page, "a2"))
    page.mouse.down()
    page.mouse.move(*spot(page, "c1"), steps=3)
    page.mouse.up()
    assert near(solved(page, client)["units"][0]["start"]) == "c1"
    expect(page.locator("#figure")).to_have_text("50%")
    expect(page.locator("#outlines .cordon.partial")).to_be_visible()

    for tool, junctions in (("Close a road", ["b3.5"]), ("Forbid a post", ["b2"]), ("Pin a car", ["c1", "d2"])):
        page.locator(".tools").get_by_text(tool).click()
        for junction in junctions:
            page.mouse.click(*spot(page, junction))
    scenario = solved(page, client)
    assert sorted(scenario["changes"][0]["road"]) == ["b3", "b4"]
    assert (scenario["posts"], scenario["units"][0]["post"]) == ({"not_at": ["b2"]}, "d2")
    expect(page.locator("#figure")).to_have_text("0%")
    page.get_by_role("button", name="Undo Closed: Avenue B").click()
    assert "changes" not in solved(page, client)

    page.select_option("#exits", "auto")
    solved(page, client)
    page.locator("#rings button").last.click()
    solved(page, client)
    expect(page.locator("#exits")).to_have_value("ring")
    expect(page.locator("#outlines .exit-ring")).to_be_visible()


def test_a_click_keeps_its_position_unless_map_rules_are_chosen(visit, client):
    page = planning(visit(permissions=["clipboard-read"]))
    page.mouse.click(*spot(page, "c2.4"))
    table = b"call sign,lat,lon,heading\nAlfa,60.0015,25.0,0\nLost,60.0065,25.0,\n"
    page.set_input_files("#table", {"name": "cars.csv", "mimeType": "text/csv", "buffer": table})
    scenario = solved(page, client)
    assert float(scenario["attacker"]["start"].split(",")[0]) == pytest.approx(60.0024, abs=3e-5)
    assert (scenario["units"][0]["start"], scenario["units"][0]["heading"]) == ("60.0015000,25.0000000", 0)
    page.get_by_role("button", name="Draw the plan").click()
    page.get_by_role("button", name="Copy").click()
    warning = "Far from any road, and taken to start on the nearest: Lost"
    expect(page.locator("#warnings")).to_contain_text(warning)
    assert warning in page.evaluate("navigator.clipboard.readText()")
    page.get_by_role("button", name="Plan again").click()
    page.select_option("#rules", "map")
    scenario = solved(page, client)
    assert (scenario.get("rules"), scenario["attacker"]["start"]) == (None, "c2")


def test_the_keyboard_alone_gets_in_and_gets_orders(visit, client):
    page = visit("")
    for token, words in (("wrong", "Enter the token"), (client.token, "not this console's")):
        expect(page.locator("#door")).to_contain_text(words)
        page.keyboard.type(f"{token}\n")
    planning(page).fill("#place", "Avenue C & Nowhere")
    page.keyboard.press("Enter")
    expect(page.locator("#error")).to_contain_text("Nowhere")
    search(page, "60.002,25.004")
    for key in ("Shift+ArrowDown", "Enter"):
        page.press("#map", key)
    solved(page, client)
    page.get_by_role("button", name="Move Car 1").press("Enter")
    search(page, "a2")
    assert near(solved(page, client)["units"][0]["start"]) == "a2"
    page.press("#draw", "Enter")
    expect(page.locator("#orders .sign")).to_have_text(["Car 1"])


def test_a_tablet_taps_and_opens_earlier_runs_and_sweeps(visit, client, login, network, tmp_path):
    with Store.connect(login) as store:
        scenario = replace(Scenario.from_dict(SCENARIO), network=None)
        swept = sweep(network, scenario, tmp_path / "sweep.csv", crimes=["c2", "b2"], workers=1, store=store)
    run = client.solve()["run"]
    page = planning(visit(**TABLET, timezone_id="Pacific/Marquesas", locale="en-GB"))
    for junction in ("c2", "b1"):
        page.touchscreen.tap(*spot(page, junction))
    assert near(solved(page, client)["units"][0]["start"]) == "b1"
    assert page.evaluate("document.documentElement.scrollWidth") == TABLET["viewport"]["width"]

    client.await_status(unstored=0)
    page.get_by_role("button", name="Earlier runs").tap()
    for name, key, shown in (("run", "created", run), ("sweep", "updated", swept.id)):
        row = next(row for row in client.ask(f"/api/{name}s") if row[name] == shown)
        moment = datetime.fromisoformat(row[key]).astimezone(zone_of(network))
        expect(page.locator("#archive tr", has_text=shown)).to_contain_text(f"{moment:%H:%M:%S}")
    link = page.locator("#archive tr", has_text=run).get_by_role("link", name="Neo4j Browser")
    expect(link).to_have_attribute("href", re.compile(f"/browser/.*{run}"))
    page.get_by_role("button", name=f"Run {run}").tap()
    expect(page.locator("#headline")).to_contain_text("lottery over 2 plans")
    page.get_by_role("button", name="Draw the plan").tap()
    expect(page.locator("#labels .tag")).to_have_text(["Alfa"])
    expect(page.locator("#posts .post")).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the report").tap()
    assert run in download.value.path().read_text(encoding="utf-8")

    page.get_by_role("button", name="Earlier runs").tap()
    page.get_by_role("button", name=f"Sweep {swept.id}").tap()
    expect(page.locator("#weakest b")).to_have_text([re.compile("^0%, likely"), re.compile("^50%, likely")])


def test_a_port_that_is_taken_is_refused(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("serve", "--port", taken.getsockname()[1])
    assert (done.status, "Choose another --port" in done.err) == (2, True)


def test_another_host_brings_a_warning_and_a_given_token_is_not_printed(cli, database, monkeypatch):
    """The socket stays on loopback, and only says otherwise."""

    class Exposed(socket.socket):
        def getsockname(self):
            return "0.0.0.0", 8765

    monkeypatch.setenv("MLNEIGS_TOKEN", "guessable")
    monkeypatch.setattr(serving, "_listening", lambda *_: Exposed())
    monkeypatch.setattr(serving.Console, "serve", lambda *_: None)
    done = cli("serve", "--host", "0.0.0.0", "--no-browser")
    assert (done.status, done.out) == (0, "http://localhost:8765\n")
    assert all(words in done.err for words in ("TLS", "short enough to guess"))
    assert "guessable" not in done.err
