"""Tables without a column of relations, and tables with both ids and mentions."""

import pytest

from hornbeam.errors import InputError
from hornbeam.readers.reading import read_triples
from tests.readers.samples import named, pasted, read

NAMES = ["ash", "elm", "fir", "oak", "yew", "box", "bay", "fig", "lime", "pine", "plum", "pear"]
PAIRS = [(NAMES[n % 12], NAMES[(n + 1 + n // 12) % 12]) for n in range(36)]
EDGES = [(head, "linked_to", tail) for head, tail in PAIRS]


def table(header, pattern):
    rows = [
        pattern.format(h=h, t=t, n=n, w=f"0.{n + 11}", r=("eats", "shades")[n % 2], H=NAMES.index(h), T=NAMES.index(t))
        for n, (h, t) in enumerate(PAIRS)
    ]
    return "\n".join(filter(None, [header, *rows])) + "\n"


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("", "{h}\t{t}"),
        ("", "{h},{t}"),
        ("# FromNodeId\tToNodeId", "{h} {t}"),
        ("source,target", "{h},{t}"),
        ("Links between trees\n\nsource,target", "{h},{t}"),
        ("target;source", "{t};{h}"),
        ('"","from","to"', '"{n}","{h}","{t}"'),
        ("Source,Target,Weight", "{h},{t},{w}"),
        ("Source,Target,Type,Id,Weight", "{h},{t},Directed,{n},1"),
        ("source,target,description", "{h},{t},the {n}th link"),
        ("protein1 protein2 combined_score", "{h} {t} {n}"),
        ("gene_a\tgene_b", "{h}\t{t}"),
        ("#node1\tnode2\tnode1_string_id\tnode2_string_id\tscore", "{h}\t{t}\tP{H}\tP{T}\t{w}"),
        ("id,source,target,description,weight,text_unit_ids", "u{n},{h},{t},link {n},{w},['{r}']"),
    ],
)
def test_an_edge_list_is_one_relation(header, pattern):
    triples, warnings = read(table(header, pattern))
    assert triples == EDGES
    assert "one relation, 'linked_to'" in warnings


def test_names_keep_their_spaces_and_numbered_names_are_no_header():
    assert read("New York,United States\nOld Town,Far Away\n")[0][0] == ("New York", "linked_to", "United States")
    assert len(read("user1 user2\nuser3 user4\n")[0]) == 2


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("", "{h} {t} {w}"),
        ("", "{h} {t} 1"),
        ("tree,neighbour,distance", "{h},{t},{w}"),
        ("", "{h},{t},{w},{n}"),
        ("tree,neighbour,distance,survey", "{h},{t},{w},{n}"),
    ],
)
def test_the_hint_for_weighted_edges_gives_the_edges(header, pattern):
    with pytest.raises(InputError) as refusal:
        read(text := table(header, pattern))
    assert read(text, **pasted(str(refusal.value))[0])[0] == EDGES


def test_a_column_that_may_hold_relations_is_asked_about():
    with pytest.raises(InputError, match="more than one way") as refusal:
        read(text := table("source,target,how,weight", "{h},{t},{r},{w}"))
    with_it, without = (read(text, **offer)[0] for offer in pasted(str(refusal.value)))
    assert ({relation for _, relation, _ in with_it}, without) == ({"eats", "shades"}, EDGES)


def test_the_relation_can_be_named_and_verdicts_count():
    text = table("source,target,checked", "{h},{t},yes").replace("yes", "no", 1)
    with pytest.raises(InputError, match="may say which triples are true") as refusal:
        read(text)
    assert read(text, **pasted(str(refusal.value))[0])[0] == EDGES[1:]
    assert read(text, columns="source,=shades,target,checked")[0] == [(h, "shades", t) for h, t in PAIRS[1:]]


@pytest.mark.parametrize("ending", ["CUI", "MESH", "wikidata_id"])
def test_an_id_beats_a_mention_and_a_types_code_does_not(ending):
    header = f"PREDICATE,SUBJECT_TEXT,SUBJECT_TUI,SUBJECT_{ending},OBJECT_TEXT,OBJECT_TUI,OBJECT_{ending}"
    assert read(table(header, "r,{h},T1,C{H},{t},T2,C{T}"))[0] == [
        (f"C{NAMES.index(h)}", "r", f"C{NAMES.index(t)}") for h, t in PAIRS
    ]


@pytest.mark.parametrize(("ending", "values"), [("start", "{n},1{n}"), ("age", "{H},{T}"), ("span", "s{n},o{n}")])
def test_other_columns_beside_a_mention_are_no_ids(ending, values):
    text = table(f"subject_text,predicate,object_text,subject_{ending},object_{ending}", "{h},r,{t}," + values)
    assert read(text)[0] == [(head, "r", tail) for head, tail in PAIRS]


def test_a_bare_title_whose_names_spell_one_id_in_two_ways_is_asked_about():
    text = table("subject,predicate,object,subject_cui,object_cui", "{h},r,{t},C{H},C{T}").replace("ash", "Ash", 1)
    with pytest.raises(InputError, match="subject_cui,predicate,object_cui or --columns subject,predicate,object"):
        read(text)


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("edges-without-relation/pairs.csv", (104, 42, 1)),
        ("edges-without-relation/scored.tsv", (104, 42, 1)),
        ("text-before-concept-id/table.csv", (61, 38, 3)),
        ("workbook-cells/b.xlsx", (3, 5, 2)),
        ("parquet-nanoseconds/ns.parquet", (2, 3, 2)),
    ],
)
def test_published_shapes(shared, file, counts):
    triples = read_triples(shared / "cases" / file)
    assert (len(set(named(triples))), len(triples.entities), len(triples.relations)) == counts
