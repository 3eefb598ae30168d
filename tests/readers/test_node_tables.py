"""Tables of nodes beside a graph: the column that keys them, and APOC's."""

import pytest

import hornbeam


def built(folder, edges, nodes, relation):
    (rules := folder / "rules.txt").write_text(f"9\t5\t0.5\t{relation}(X,Y) <= {relation}(Y,X)\n")
    return hornbeam.build(folder / "model", train=edges, rules=[rules], labels=nodes, types=nodes)


@pytest.mark.parametrize(
    "text",
    [
        "id,human_readable_id,title,type,description\nu1,0,ANN,person,Keeps bees\nu2,1,BO,dog,Digs\n",
        "id,symbol,name,type,description\n1,ANN,Ann Lee,person,Keeps bees\n2,BO,Bo,dog,Digs\n",
        '{"entities": [{"id": 1, "name": "ANN", "type": "person", "description": "Keeps bees"}]}',
    ],
)
def test_a_node_table_is_keyed_on_the_column_of_the_graphs_names(tmp_path, text):
    (nodes := tmp_path / "nodes").write_text(text)
    model = built(tmp_path, [("ANN", "r", "BO")], nodes, "r")
    assert (list(model.entity("ANN").types), model.info().entities) == (["person"], 2)
    nodes.write_text(text.replace("ANN", "CY"))
    model.update([("CY", "r", "BO")], labels=nodes, types=nodes)
    nodes.write_text(text.replace("bees", "wasps"))
    model.update(labels=nodes)
    model.dump(tmp_path / "graph.tsv", nodes=tmp_path / "nodes.tsv")
    rows = sorted(line.split("\t") for line in (tmp_path / "nodes.tsv").read_text().splitlines()[1:])
    assert [(row[0], row[3]) for row in rows if row[2] == "person"] == [("ANN", "Keeps wasps"), ("CY", "Keeps bees")]
    assert len(rows) == 3


def test_apoc_gives_each_label_as_a_type_and_a_title_as_a_name(shared, tmp_path):
    file = shared / "cases/apoc-labels/apoc.csv"
    model = built(tmp_path, file, file, "DIRECTED")
    assert {each.name: each.entities for each in model.types()} == {"Person": 2, "Actor": 1, "Film": 1}
    assert list(map(model.label, "012")) == ["Velish Nights", "Jun Tavore", "Bek Olanu"]
