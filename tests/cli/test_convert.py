from tests.loaders.samples import PLAIN, nodes, osm, save, way


def test_convert_writes_the_file_and_gives_an_account(cli, tmp_path):
    ways = way(1, [1, 2, 99], maxspeed=50), way(2, [3, 4], highway="busway"), way(3, [1, 3], highway="steps")
    done = cli("convert", save(tmp_path / "a.osm", osm(nodes(1, 2, 3, 4), *ways)), tmp_path / "a.csv")
    assert done.status == 0
    assert [" ".join(line.split()) for line in done.out.splitlines()[1:]] == [
        "Format: OpenStreetMap XML",
        "Junctions: 4, 1 where a road leaves the map",
        "Roads: 4, 2 for the police only",
        "Connected parts: 2; the largest strongly connected part has 2 of the junctions (50.0%)",
        "Way back: 100.0% of the roads",
        "Median speed: 40 km/h",
        "Coordinates: latitude and longitude",
        "Dropped: ways not built for cars: 1",
        "Times assumed: 50.0% (2 roads at a default speed)",
    ]
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 5


def test_flags_reach_the_reader_and_guesses_reach_the_user(cli, tmp_path):
    source = save(tmp_path / "in.csv", "von,nach,Zeit\nKöln,b,2\n".encode("cp1252"))
    flags = "--from-column", "von", "--to-column", "nach", "--time-column", "zeit", "--time-unit", "min", "--two-way"
    done = cli("convert", source, tmp_path / "out.csv", *flags)
    assert (tmp_path / "out.csv").read_text("utf-8") == "from,to,seconds,open_to\nKöln,b,120,both\nb,Köln,120,both\n"
    assert "read as cp1252" in done.err


def test_a_refusal_leaves_every_file_as_it_was(cli, tmp_path):
    good, bad = save(tmp_path / "good.csv", PLAIN), save(tmp_path / "bad.csv", "from,to,seconds\n1,2,-3\n")
    for source, out, message in (
        (bad, good, "row 2"),
        (good, good, "overwritten"),
        (good, tmp_path / "a.x", ".graphml"),
    ):
        done = cli("convert", source, out)
        assert (done.status, done.out, message in done.err) == (2, "", True)
    assert (good.read_text("utf-8"), len(list(tmp_path.iterdir()))) == (PLAIN, 2)
