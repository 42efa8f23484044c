"""`mlneigs book`: its table, its pages in a real browser, and the stored book."""

import re

import pytest

from mlneigs.book.stored import plans_near
from tests.report.conftest import browser, visit  # noqa: F401
from tests.servers import run_cypher
from tests.sweep.town import rows_of
from tests.town import town

MARKUP = "=<img src=x onerror=alert(1)>'})"
BANKS = f"Branch,Address\n{MARKUP},Avenue C & Street 2\nCorner Bank,Avenue B & Street 1\nLost Bank,Nowhere Lane\n"
SCENARIO = 'network = "town"\nexits = ["a2", "e2"]\nattacker = { start = "c2" }\nunits = [{ start = "a0" }]\n'


@pytest.fixture
def book(cli, store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store.save_network(town(), "town")
    (tmp_path / "town.toml").write_text(SCENARIO)
    (tmp_path / "banks.csv").write_text(BANKS)
    return lambda *options: cli("book", "town.toml", "--crimes", "banks.csv", "--workers", 0, *options)


def test_each_place_has_its_rows_and_one_printed_page(book, visit, tmp_path):  # noqa: F811
    done = book("--delay", "25,5", "--out", "book.csv", "--out", "book.html")
    assert "No page for Lost Bank: the place on line 4" in done.out
    assert "From 0:05: About" in done.out
    assert "Proven: a seal takes 2 posts, and no fewer." in done.out
    rows = rows_of(tmp_path / "book.csv")
    assert ",".join(rows[0]).startswith("place,rank,post,junction,lat,lon,offender_s,share,")
    assert list(dict.fromkeys(row["place"] for row in rows)) == [f"'{MARKUP}", "Corner Bank"]
    assert all(float(row["offender_s"]) >= float(row["delay_s"]) for row in rows if row["rank"])
    page = visit(tmp_path / "book.html", wait_for="section")
    assert page.locator("h1").all_inner_texts() == [f"Ring plans: {MARKUP}", "Ring plans: Corner Bank"]
    assert page.locator("section:first-of-type svg text", has_text="A1").count() == 1
    assert page.locator("tr:has(td.short)").count() == sum(bool(row["rank"]) for row in rows)
    assert [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")] == [2, 2]


def test_a_stored_book_is_replaced_found_from_nearby_and_deleted_with_its_network(book, store, database, tmp_path):
    book("--delay", "5,15", "--out", "book.csv")
    book("--delay", "5", "--out", "book.csv")
    rows = [row for row in rows_of(tmp_path / "book.csv") if (row["place"], row["list"]) == ("Corner Bank", "ranked")]
    stored = store.query("ring-plans", {"place": "corner"})
    assert stored[["junction", "share"]].to_numpy().tolist() == [[row["junction"], float(row["share"])] for row in rows]
    here, near, far = (plans_near(store, store.network("town"), crime) for crime in ("c2", "60.0012,25.002", "e4"))
    assert (here["name"], here["warnings"], far) == (MARKUP, [], None)
    assert (near["name"], "20 m from this one" in near["warnings"][0]) == ("Corner Bank", True)
    assert near["plans"][0]["posts"][0].startswith(rows[0]["post"])
    run_cypher(database, "MATCH (:Junction {id: 'c2'})-[road:ROAD]->() SET road.seconds = 1")
    assert "roads have changed" in plans_near(store, store.network("town"), "c2")["warnings"][0]
    store.delete_network("town", with_runs=True)
    assert store.query("MATCH (n:Book|RingPlan) RETURN n").empty


def test_another_kind_of_file_is_refused_before_any_work(cli):
    done = cli("book", "none.toml", "--crimes", "none.csv", "--out", "book.pdf")
    assert (done.status, "End it in .html" in done.err) == (2, True)
