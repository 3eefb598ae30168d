"""Numbers, and a file's other values, through every door."""

import pytest

import hornbeam
from hornbeam.errors import InvalidArgumentError
from hornbeam_client import ServiceError
from tests.worlds import Quiet

KNOWS = [(f"p{n}", "knows", f"p{(n + 1) % 12}") for n in range(12)]
HEIGHTS = [(f"p{n}", "height", f"1.{60 + n}") for n in range(12)]
RULES = "12\t6\t0.5\tknows(X,Y) <= knows(Y,X)\n"


def written(path, rows):
    path.write_text(rows if isinstance(rows, str) else "".join("\t".join(row) + "\n" for row in rows))
    return path


@pytest.fixture
def people(tmp_path):
    train = [*KNOWS, *HEIGHTS, ("p0", "sex", "F"), ("p0", "version", "2.0")]
    rules, numbers = written(tmp_path / "rules.txt", RULES), {"p1": {"born": "1950-03-01"}}
    return hornbeam.build(tmp_path / "people", train=train, rules=rules, numbers=numbers, monitor=Quiet())


def test_updates_set_change_and_take_away_numbers(people, tmp_path):
    assert people.entity("p1").numbers == {"born": "1950-03-01", "height": "1.61"}
    result = people.update(
        [("p2", "born", "1960"), ("new", "knows", "p1"), ("new", "height", "2"), ("p1", "version", "3.0")],
        [("p3", "height", "1.63")],
        numbers={"p1": {"born": None, "height": 1.61, "shoes": 42}, "nobody": {"born": 1}},
    )
    assert (result.added, result.numbers, result.new_relations) == (2, 5, 0)
    assert "left out 1 number(s)" in result.warnings[0]
    moved = hornbeam.build(
        tmp_path / "moved", train=[("new", "knows", "p2"), *KNOWS], from_model=people, monitor=Quiet()
    )
    for model in people, hornbeam.Model.open(tmp_path / "people"), moved:
        assert [model.entity(name).numbers for name in ("p1", "p2", "p3", "new")] == [
            {"height": "1.61", "shoes": "42"},
            {"born": "1960", "height": "1.62"},
            {},
            {"height": "2"},
        ]
    with pytest.raises(InvalidArgumentError, match="the height of 'p1' is no number"):
        people.update([("p1", "height", "tall")])


def test_an_update_reads_its_literals_as_the_model_did(people, tmp_path):
    text = '<p1> <sex> "M" ; <born> 1951 ; <version> 3 ; <comment> "A keeper" ; <name> "One" .'
    file = written(tmp_path / "more.ttl", text)
    assert people.update(file, monitor=Quiet()).added == 2
    entity = people.entity("p1")
    assert (entity.label, entity.description, entity.numbers["born"]) == ("One", "A keeper", "1951")
    assert people.update(remove=file, monitor=Quiet()).removed == 2
    assert (people.entity("p1").description, people.entity("p1").numbers) == (None, {"height": "1.61"})


def test_the_command_line_and_the_server(cli, serve, tmp_path):
    graph, rules = written(tmp_path / "g.tsv", [*KNOWS, *HEIGHTS]), written(tmp_path / "rules.txt", RULES)
    numbers, folder = written(tmp_path / "n.tsv", [("p1", "born", "1950")]), tmp_path / "people"
    built = cli("build", folder, "--train", graph, "--rules", rules, "--numbers", numbers)
    assert "'height' as numbers" in built.err
    assert (
        cli("update", folder, "--numbers", written(tmp_path / "m.tsv", "p1\tborn\t1951\n"), "--json").json["numbers"]
        == 1
    )
    assert "born 1951, height 1.61" in cli("facts", folder, "p1").out
    assert "NAME=KIND" in cli("update", folder, "--add", graph, "--read-as", "number").err

    (tmp_path / "store").mkdir()
    client = (server := serve(store=tmp_path / "store")).client
    options = hornbeam.GraphOptions(read_as={"height": "ignore"})
    client.create_model("people", train=graph, rules=rules, numbers=numbers, graph_options=options)
    assert client.update("people", [("p2", "born", "1960")], numbers={"p1": {"born": None, "size": 2.5}}).numbers == 3
    assert (
        cli("update", "people", "--numbers", tmp_path / "m.tsv", "--server", server.address, "--json").json["numbers"]
        == 1
    )
    assert client.get_entity("people", "p1").numbers == {"born": "1951", "size": "2.5"}
    with pytest.raises(ServiceError, match="is no number"):
        client.update("people", numbers={"p1": {"born": "long ago"}})
