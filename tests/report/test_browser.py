"""The pages, in a real browser. The `visit` fixture adds to each test: no error, and no request to any host."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from mlneigs.report import write_report, write_sweep_report
from mlneigs.report.palette import COLOURS, GRADES
from mlneigs.report.writing import notebook_html
from mlneigs.result.advice import Advice, OpenExit
from mlneigs.result.summary import guarantee
from mlneigs.scenario import RoadChange
from tests.report import town
from tests.report.screen import PHONE, colour_at, exit_positions, expected_position, position
from tests.report.town import BEND, HOSTILE, PLACES

UNIT, OFFENDER, CRIME = "#drivers .unit", "#drivers .offender", "#origin .crime"


@pytest.fixture
def show(visit, tmp_path):
    def show(solution, **options):
        write_report(solution, tmp_path / "run.html")
        return visit(tmp_path / "run.html", **options)

    return show


@pytest.fixture
def page(show):
    return show(town.solution())


def is_at(page, selector, coordinates):
    return abs(position(page, selector) - expected_position(page, *coordinates)) < 2


def width_of_town(page):
    west, far = exit_positions(page)
    return abs(far - west)


def test_the_page_has_the_guarantee_the_lottery_the_weakest_routes_and_the_bounds(page):
    expect(page.locator("h1")).to_have_text(guarantee(town.solution()))
    expect(page.locator(".choice.plan .head")).to_have_text(["Plan 1 75%", "Plan 2 25%"])
    expect(page.locator(".choice.route:visible .head")).to_have_text(["Exit A 25%", "Exit B 75%"])
    expect(page.locator(".chart .lower")).to_be_visible()
    expect(page.locator(".credit")).to_have_text(town.CREDIT)
    page.select_option("#plan", "")
    radii = [float(post.get_attribute("r")) for post in page.locator("#posts circle").all()]
    assert [(radius / radii[0]) ** 2 for radius in radii] == pytest.approx([1, 1, 1 / 3])
    assert is_at(page, CRIME, PLACES["crime"])
    assert colour_at(page, "roads", *BEND)


def test_a_chosen_plan_shows_its_own_posts_alone_under_their_call_signs(page):
    page.select_option("#plan", "1")
    expect(page.locator("#labels .tag")).to_have_text(["Car 1"])
    assert is_at(page, "#held .held", PLACES["west"])
    expect(page.locator("#posts .post")).to_have_count(0)
    expect(page.locator("#labels")).not_to_contain_text("%")
    expect(page.locator(OFFENDER)).to_be_hidden()


def test_a_seal_shows_its_cordon_and_ring_and_keeps_him_inside(show):
    page = show(town.seal())
    expect(page.locator("#outlines .cordon:not(.partial)")).to_be_visible()
    expect(page.locator(".legend")).to_contain_text("Cordon, sealed")
    ring, metres = page.locator("#outlines .exit-ring").evaluate("e => e.getBoundingClientRect().width"), 667
    assert ring / width_of_town(page) == pytest.approx(2 * town.RING_M / metres, rel=0.02)
    assert sorted(page.locator("#labels .tag").all_text_contents()) == ["Car 1", "Car 2"]
    page.press("#time", "End")
    assert int(page.input_value("#time")) < 30
    assert colour_at(page, "reach", *PLACES["depot"]) == COLOURS["reach"]
    assert colour_at(page, "reach", 60.002, 24.01) is None


def test_the_slider_moves_a_unit_to_where_the_result_says_it_is(page):
    for number, plan in enumerate(town.solution().plans):
        page.select_option("#plan", str(number))
        for junction, *ticks in plan.units[0]:
            for tick in ticks:
                page.fill("#time", str(tick))
                assert is_at(page, UNIT, PLACES[junction]), (number, junction, tick)
    page.fill("#time", "7")
    assert is_at(page, UNIT, (60.002, 24.002))
    expect(page.locator("#clock")).to_have_text("0:03.5")
    expect(page.locator(UNIT)).to_have_count(1)


def test_the_offender_follows_the_bend_of_a_road_and_stops_where_he_is_caught(page):
    expect(page.locator("#outcome")).to_have_text("In this plan he escapes at 0:08.")
    page.locator(".choice.route .head", has_text="Exit B").click()
    expect(page.locator("#outcome")).to_have_text("In this plan, Car 1 catches him at 0:05.")
    page.fill("#time", "5")
    assert is_at(page, OFFENDER, BEND)
    page.fill("#time", "30")
    assert is_at(page, OFFENDER, PLACES["east"])


def test_the_map_shows_where_the_offender_can_be_and_whether_he_can_still_escape(page):
    """He can be at the corner from tick 6, and needs 14 ticks from there to an exit."""
    for tick, colour in ((4, None), (7, COLOURS["reach"]), (25, COLOURS["reach"]), (28, COLOURS["late"]), (0, None)):
        page.fill("#time", str(tick))
        assert colour_at(page, "reach", *PLACES["corner"]) == colour, tick


def test_play_runs_to_the_horizon_and_stops(page):
    page.fill("#time", str(town.LAST_TICK - 1))
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#time")).to_have_value(str(town.LAST_TICK))
    page.get_by_role("button", name="Play").click()
    page.get_by_role("button", name="Pause").click()
    assert int(page.input_value("#time")) < town.LAST_TICK


def test_the_mouse_drags_zooms_about_the_pointer_and_names_a_mark(page):
    crime, width = position(page, CRIME), width_of_town(page)
    page.mouse.move(crime.real, crime.imag)
    expect(page.locator("#tip")).to_contain_text("Crime: Bent Road & Depot Lane (crime)")
    page.mouse.down()
    page.mouse.move(crime.real + 50, crime.imag + 20)
    page.mouse.up()
    expect(page.locator("#scale")).to_have_text("50 m")
    assert page.locator("#scale").bounding_box()["width"] == pytest.approx(width * 50 / 667, abs=1)
    page.mouse.wheel(0, -400)
    expect(page.locator("#scale")).to_have_text("20 m")
    assert width_of_town(page) > 1.5 * width
    assert position(page, CRIME) == pytest.approx(crime + 50 + 20j, abs=1)
    page.get_by_role("button", name="Reset the view").click()
    assert position(page, CRIME) == crime


def test_the_keyboard_works_the_map_the_time_and_the_lottery(page):
    crime, width = position(page, CRIME), width_of_town(page)
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowLeft")
    assert position(page, CRIME) == pytest.approx(crime + 80, abs=0.1)
    page.keyboard.press("+")
    assert width_of_town(page) > width
    page.press("#time", "End")
    page.press("input[name=plan]:checked", "ArrowDown")
    expect(page.locator("#plan")).to_have_value("1")
    assert is_at(page, UNIT, PLACES["west"])


def test_on_a_phone_nothing_overflows_and_two_fingers_zoom(show):
    page = show(town.hostile_solution(), **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    page.locator("#map").scroll_into_view_if_needed()
    crime, width = position(page, CRIME), width_of_town(page)
    touch = page.context.new_cdp_session(page)
    for kind, apart in (("touchStart", 30), ("touchMove", 60)):
        fingers = [{"x": crime.real + side * apart, "y": crime.imag, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert width_of_town(page) == pytest.approx(2 * width, rel=0.05)


def test_markup_in_names_stays_text(show):
    page = show(town.hostile_solution())
    page.select_option("#plan", "1")
    crime = position(page, CRIME)
    page.mouse.move(crime.real, crime.imag)
    for selector in (".eyebrow", ".notice", ".choice.plan >> nth=1", "#outcome", "#tip", "dl"):
        expect(page.locator(selector)).to_contain_text(HOSTILE)
    assert HOSTILE in page.title()
    expect(page.locator("img")).to_have_count(0)


def test_the_policy_stops_the_page_from_loading_or_injecting_anything(page, visit):
    assert page.evaluate("fetch('data:,text').then(() => 'loaded', () => 'refused')") == "refused"
    assert page.evaluate("() => { try { document.body.innerHTML = '<b>' } catch { return 'refused' } }") == "refused"
    assert any("Content Security Policy" in problem for problem in visit.problems)
    visit.problems.clear()


def test_a_network_without_coordinates_gets_a_layout_and_no_scale(show):
    page = show(town.solution(town.town(located=False)))
    expect(page.locator(".credit")).to_have_text("Computed layout: the network has no coordinates")
    expect(page.locator("#scale")).to_be_hidden()
    page.select_option("#plan", "1")
    page.fill("#time", "11")
    assert position(page, UNIT) == exit_positions(page)[0]


def test_open_exits_and_closed_roads_are_marked(show):
    solution = town.solution(lower=0, upper=0, status="optimal")
    advice = Advice(open_exits=(OpenExit(solution.best_route, 0, "west", 3),))
    scenario = replace(solution.scenario, changes=(RoadChange(closed=True, street="Far Road"),))
    page = show(replace(solution, advice=advice, scenario=scenario))
    expect(page.locator("#pins .open-exit")).to_have_text("A")
    expect(page.locator(".remarks")).to_contain_text("exit A on West Road (west)")
    expect(page.locator("#labels")).to_contain_text("3 s late")
    assert is_at(page, "#pins .miss", PLACES["west"])
    expect(page.locator(".legend")).to_contain_text("Closed road")


def test_a_run_without_routes_still_plays(show):
    page = show(town.solution(status="no_escape_route", routes=(), best_route=None, history=(), advice=Advice()))
    page.fill("#time", "8")
    assert is_at(page, UNIT, PLACES["east"])
    expect(page.locator(OFFENDER)).to_have_count(0)


def test_the_notebook_view_runs_the_page_in_a_frame(visit, tmp_path):
    path = tmp_path / "notebook.html"
    path.write_text(f"<meta charset=utf-8>{notebook_html(town.hostile_solution())}", encoding="utf-8")
    page = visit(path, wait_for="iframe")
    expect(page.frame_locator("iframe").locator(UNIT)).to_have_count(1)
    expect(page.locator("pre")).to_contain_text(HOSTILE)
    expect(page.locator("img")).to_have_count(0)


def test_a_sweep_colours_each_place_by_its_guarantee_in_each_variation(visit, tmp_path):
    network = town.town(street=HOSTILE)
    write_sweep_report(town.sweep(network, error=HOSTILE), tmp_path / "sweep.html", network=network)
    page = visit(tmp_path / "sweep.html")
    for variation, grades in enumerate((("50 to 75%", "0%", "Certain"), ("Under 25%", "0%", "75% or more"))):
        page.select_option("#variation", str(variation))
        colours = [colour_at(page, "dots", *PLACES[crime]) for crime in ("crime", "east", "corner")]
        assert colours == [GRADES[grade] for grade in grades]
    expect(page.locator("h1:visible")).to_contain_text("33.3%")
    expect(page.locator(".notice")).to_contain_text(HOSTILE)
    page.locator("button.place:visible").first.click()
    assert is_at(page, "#chosen", PLACES["east"])
    east = position(page, "#chosen")
    page.mouse.move(east.real, east.imag)
    expect(page.locator("#tip")).to_have_text(f"{HOSTILE} (east)\nGuarantee 0%")
