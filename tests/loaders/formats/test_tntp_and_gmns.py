import pytest

from mlneigs import InputError
from tests.loaders.samples import STEP_M, TNTP, about, geojson, line, pairs, read_quietly, roads, save

NODES = "node_id,x_coord,y_coord\n1,10,0\n2,10.001,0\n3,10.002,0\n"
LINKS = "link_id,from_node_id,to_node_id,directed,length,free_speed,allowed_uses\n"


def test_tntp_zones_cannot_be_crossed_and_sparse_ids_and_zero_times_are_kept(read):
    network, account = read("a_net.tntp", TNTP)
    assert roads(network) == [("2", "30", 90), ("30", "400", 0)]
    assert network.roads["length_m"].tolist() == [2000, 1000]
    assert (account.dropped.total(), account.notes) == (2, [])


def test_tntp_zones_are_ordinary_where_the_first_thru_node_says_so(read):
    network, account = read("a_net.tntp", TNTP.replace("NODE> 2", "NODE> 1"))
    assert "1>30" in pairs(network)
    assert "FIRST THRU NODE is 1" in account.notes[0]


def test_tntp_wrong_counts_and_unstated_units_are_noted(read):
    network, account = read("a_net.tntp", TNTP.replace("LINKS> 4", "LINKS> 99999999999").replace(" (min)", ""))
    assert roads(network)[0] == ("2", "30", 90)
    assert "but it lists 4" in account.notes[0]
    assert "read in min" in account.notes[1]


@pytest.mark.parametrize(
    ("name", "content", "column"),
    [
        ("A_node.tntp", "node\tX\tY\t;\n2\t7\t5\t;\n30\t9000\t5\t;\n", "x"),
        ("a_node.tntp", "2 7 5\n30 9000 5\n", "x"),
        ("a_nodes.geojson", geojson(line([7, 5], "Point", id=2)), "lon"),
    ],
)
def test_tntp_finds_its_node_file(read, tmp_path, name, content, column):
    save(tmp_path / name, content)
    assert read("A_net.tntp", TNTP)[0].junctions.loc["2", column] == 7


def test_tntp_bad_time_names_its_line(read):
    with pytest.raises(InputError, match='line 11: free_flow_time is "inf"'):
        read("a_net.tntp", TNTP.replace("1.5", "inf"))


def test_gmns_folder_with_units_directions_and_uses(tmp_path):
    save(tmp_path / "town/node.csv", NODES)
    save(tmp_path / "town/config.csv", "dataset_name,long_length,speed,crs\nTown,km,kph,4326\n")
    rows = "a,1,2,0,0.112,36,walk;auto\nb,2,3,,0.112,72,BUS\nc,3,2,1,0.112,5,walk;bike\n"
    network, account = read_quietly(save(tmp_path / "town/link.csv", LINKS + rows).parent)
    assert roads(network) == [("1", "2", about(11.2)), ("2", "1", about(11.2)), ("2", "3", about(5.6))]
    assert network.roads["open_to"].tolist() == ["both", "both", "police"]
    assert (network.name, account.format, account.notes) == ("town", "GMNS", [])


def test_gmns_coordinates_overrule_a_stated_unit_and_say_so(read, tmp_path):
    save(tmp_path / "node.csv", NODES)
    save(tmp_path / "config.csv", "long_length,speed,crs\nmile,mph,EPSG:4326\n")
    network, account = read("link.csv", LINKS + "a,1,2,1,365,30,\n")
    assert roads(network) == [("1", "2", about(365 / 44))]
    assert "said to be in mi, but the coordinates show ft" in account.notes[0]


def test_gmns_lengths_that_fit_no_unit_give_way_to_the_shapes(read, tmp_path):
    shapes = "".join(f'{n},"LINESTRING (10 {n / 1000}, 10 {(n + 1) / 1000})"\n' for n in range(20))
    save(tmp_path / "geometry.csv", "geometry_id,geometry\n" + shapes)
    rows = "".join(f"{n},{n},{n + 1},{n},150,36\n" for n in range(20))
    network, account = read("link.csv", "link_id,from_node_,to_node_id,geometry_id,length,free_speed\n" + rows)
    assert network.roads["seconds"].tolist() == [about(STEP_M / 10)] * 20
    assert "1.35 times what the coordinates show" in account.notes[1]
    assert "read in km/h" in account.notes[2]


def test_gmns_without_any_evidence_asks_for_the_unit(read):
    with pytest.raises(InputError, match="--length-unit"):
        read("link.csv", LINKS + "a,1,2,1,365,30,\n")


@pytest.mark.parametrize(("length", "time", "seconds"), [(0.5, 0.01, 36), (0.5, 1, 60), (500, 10, 600)])
def test_tntp_times_are_hours_if_only_that_gives_driving_speeds(read, length, time, seconds):
    network, _ = read("a_net.tntp", f"<NUMBER OF LINKS> 1\n1 2 900 {length} {time} ;\n")
    assert roads(network) == [("1", "2", about(seconds))]


def test_tntp_files_may_be_named_by_year(read, tmp_path):
    save(tmp_path / "Town_nodes_2020.tntp", "2 7 5\n30 9000 5\n")
    assert read("Town_network_2020.tntp", TNTP)[0].junctions.loc["2", "x"] == 7


def test_gmns_groups_of_uses_missing_values_and_spelt_out_units(read, tmp_path):
    save(tmp_path / "config.csv", "long_length,speed\nmeter,meters per second\n")
    save(tmp_path / "use_group.csv", 'use_group,uses\ngeneral,"cars, bus, general"\ncars,"sov, hov2"\nsoft,"walk,bike"')
    uses = ("general", "NaN", "soft", "shuttle")
    network, account = read(
        "link.csv", LINKS + "".join(f"L{n},{n},9,NaN,1000,10,{use}\n" for n, use in enumerate(uses))
    )
    assert roads(network) == [("0", "9", 100), ("1", "9", 100), ("3", "9", 100)]
    assert network.roads["open_to"].tolist() == ["both", "both", "attacker"]
    assert network.roads["source_id"].tolist() == ["L0", "L1", "L3"]
    assert ['"shuttle" in "allowed_uses" is no known use' in note for note in account.notes] == [True]


def test_osm2gmns_classes_and_boundary_marks(read, tmp_path):
    save(tmp_path / "node.csv", "node_id,is_boundary\n1,1\n2,0\n3,-1\n")
    save(tmp_path / "config.csv", "long_length,speed\nkm,furlongs\n")
    rows = "1,1,2,1,,motorway\n2,2,3,1,,residential\n3,3,1,1,,sidewalk\n"
    network, account = read("link.csv", "link_id,from_node_id,to_node_id,length,free_speed,link_type_name\n" + rows)
    assert roads(network) == [("1", "2", about(36)), ("2", "3", about(120))]
    assert network.junctions["boundary"].tolist() == [True, False, True]
    assert '"furlongs", which is not a known unit' in account.notes[0]
