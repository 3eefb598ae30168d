"""Tables in the shapes that other tools write, and every hint pasted back."""

import csv
import io

import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from hornbeam.errors import InputError
from hornbeam.readers.reading import GraphOptions, read_labels, read_triples
from tests.readers.samples import Warnings, named, pasted, read, stream

GRAPH = [(f"moth{n}", "eats", f"plant{n % 8}") for n in range(14)]
GRAPH += [(f"plant{n}", "needs" if n % 2 else "shuns", f"soil{n % 5}") for n in range(8)]
IDS = {name: str(number) for number, name in enumerate(sorted({name for triple in GRAPH for name in triple[::2]}))}


def table(header, pattern):
    """`H` and `T` are the ids of head and tail, `a` and `b` their types, and `n` the number of the row."""
    rows = (
        pattern.format(h=h, r=r, t=t, H=IDS[h], T=IDS[t], a=h[:4], b=t[:4], n=n, odd=n % 2 == 1)
        for n, (h, r, t) in enumerate(GRAPH)
    )
    return "\n".join([header, *rows] if header else rows) + "\n"


TABLES = {
    "types before names": ("source_type,source_name,rel_type,target_type,target_name", "{a},{h},{r},{b},{t}"),
    "types under the plain titles": ("source,target,relation,source_name,target_name", "{a},{b},{r},{h},{t}"),
    "provenance": ("source,subject,predicate,object", "atlas,{h},{r},{t}"),
    "provenance beside ids": ("source,source_id,relation,target_id", "atlas,{h},{r},{t}"),
    "dates": ("start,end,from,to,type", "2020-01-02,2021-01-02,{h},{t},{r}"),
    "dates under good titles": ("from,to,source,target,type", "2020-01-02,2021-01-02,{h},{t},{r}"),
    "row ids": ("edge_id,relation_id,src,dst,label", "e{n},r{n},{h},{t},{r}"),
    "gephi with labels": ("Source,Target,Type,Id,Label,timeset,Weight", "{h},{t},Directed,{n},{r},,1.0"),
    "gephi with kinds": ("Source,Target,Type,Kind,Id,Label,timeset,Weight", "{h},{t},Undirected,{r},{n},,,1"),
    "kgx": ("id\tsubject\tpredicate\tobject\trelation\tcategory", "u{n}\t{h}\t{r}\t{t}\tRO:1\tAssociation"),
    "kgx, sparse": (
        "id\toriginal_subject\trelation\tsubject\tpredicate\tobject\tnegated",
        "u{n}\tx\t\t{h}\t{r}\t{t}\t",
    ),
    "old kgx": ("subject\tedge_label\tobject\trelation", "{h}\t{r}\t{t}\tRO:1"),
    "kgtk": ("id\tnode1\tlabel\tnode2\tsource\ttype", "e{n}\t{h}\t{r}\t{t}\twiki\tclaim"),
    "neo4j": ("who:START_ID(Thing),type,since:int,:END_ID(Thing),:TYPE", "{h},wild,1990,{t},{r}"),
    "keys before the source": ("id,note,source,target,type", "e{n},seen,{h},{t},{r}"),
    "neptune": ("~id,~from,~to,~label", "e{n},{h},{t},{r}"),
    "cypher": ("a.name,b.name,type(r)", "{h},{t},{r}"),
    "sparql": ("?subject\t?predicate\t?object", "{h}\t{r}\t{t}"),
    "brackets": ("Subject (URI);Object (URI);Predicate [CURIE]", "{h};{t};{r}"),
    "further words": ("Head concept,Tail concept,Relation name", "{h},{t},{r}"),
    "camel case": ("fromNodeId,toNodeId,edgeType", "{h},{t},{r}"),
    "only the relation is known": ("insect,food,relationship", "{h},{t},{r}"),
    "only the ends are known": ("target,source,how", "{t},{h},{r}"),
    "a weight is no truth": ("source,relation,target,weight", "{h},{r},{t},0"),
    "a truth beside a type": ("source,target,type,label", "{h},{t},{r},1"),
}


@pytest.mark.parametrize(("header", "pattern"), TABLES.values(), ids=TABLES)
def test_the_right_columns_are_taken_and_named(header, pattern):
    warnings = Warnings()
    assert named(read_triples(stream(table(header, pattern)), monitor=warnings)) == GRAPH
    delimiter = next(mark for mark in "\t;," if mark in header)
    titles = dict(zip(pattern.split(delimiter), header.split(delimiter), strict=True))
    taken = f"read {titles['{h}']!r} as the head, {titles['{r}']!r} as the relation, {titles['{t}']!r} as the tail"
    assert taken in warnings.text + warnings.notes
    frame = pd.read_csv(io.StringIO(table(header, pattern)), sep=delimiter)
    assert named(read_triples(frame)) == GRAPH


@pytest.mark.parametrize("header", ["node1\tlabel\tnode2", "node1\tlabel\tnode2\tid", "subject\ttype\tobject"])
def test_a_relation_that_is_called_like_its_column_does_not_hide_the_header(header):
    extra = ("moth0", header.split("\t")[1], "'Moth'@en")
    assert read(table(header, "{h}\t{r}\t{t}") + "\t".join(extra) + "\n")[0] == [*GRAPH, extra]


@pytest.mark.parametrize("first", ["start precedes end", "run verb motion", "x type y", "head rel hat"])
def test_a_triple_of_such_words_is_no_header(first):
    assert read(table(first, "{h} {r} {t}"))[0] == [tuple(first.split()), *GRAPH]


@pytest.mark.parametrize("options", [{}, {"columns": "spo"}, {"columns": "subject,predicate,object"}])
def test_negated_triples_are_the_ones_left_out(options):
    triples, warnings = read(table("subject,predicate,object,negated", "{h},{r},{t},False") + "a,b,c,True\n", **options)
    assert triples == GRAPH
    assert "left out 1 triple(s) marked false" in warnings


def test_any_titles_above_a_data_frames_index_are_a_header():
    assert read(table(",wer,wie,wen", "{n},{h},{r},{t}"))[0] == GRAPH


def test_primekg_is_read_by_its_indexes_and_labelled_by_its_names():
    header = "relation,display_relation,x_index,x_id,x_type,x_name,x_source,y_index,y_id,y_type,y_name,y_source"
    text, labels = table(header, "{r},shown,{H},7{a},{a},{h},db,{T},7{b},{b},{t},db"), {}
    assert named(read_triples(stream(text), labels=labels)) == [(IDS[h], r, IDS[t]) for h, r, t in GRAPH]
    assert labels == {number: name for name, number in IDS.items()}
    assert read(text, columns="x_name, Relation, y_name")[0] == GRAPH
    assert (
        "id(s) have more than one name, as '7moth' has 'moth0' and 'moth1'"
        in read(text, columns="x_id,relation,y_id")[1]
    )


def test_numbers_in_different_id_spaces_are_different_entities():
    assert read(":START_ID(Moth),:END_ID(Plant),:TYPE\n1,1,EATS\n")[0] == [("Moth:1", "EATS", "Plant:1")]
    assert read_labels(stream("mothId:ID(Moth),:LABEL,name\n1,Insect,Atlas\n")) == {"Moth:1": "Atlas"}


def test_an_apoc_export_gives_triples_and_labels():
    nodes = "".join(f'"{n}",":Thing","thing {n}","wild",,,\n' for n in range(300))
    text = f'"_id","_labels","name","type","_start","_end","_type"\n{nodes},,,,"0","1","EATS"\n'
    triples, warnings = read(text)
    assert triples == [("0", "EATS", "1")]
    assert "skipped 300 row(s) of nodes" in warnings
    assert read_labels(stream(text))["1"] == "thing 1"


UNCLEAR = {
    "two relations": ("source,target,type,label", "{h},{t},{r},L{odd}"),
    "two heads": ("head,source,relation,target", "{h},db{n},{r},{t}"),
    "one title twice": ("source,relation,target,source", "{h},{r},{t},db"),
    "own words": ("moth name,note,host's title,link type", "{h},0.{n},{t},{r}"),
    "a comma in a title": ('"moth, by name",plant,relationship,note', "{h},{t},{r},n{n}"),
    "no known word": ("nr,wer,wen,wie", "{n},{h},{t},{r}"),
    "no known word and no number": ("wer,wen,wie,wo", "{h},{t},{r},{a}{b}{odd}"),
    "only types are known": ("source_type,moth,relation,target_type,plant", "{a},{h},{r},{b},{t}"),
    "provenance beside a target": ("moth,relation,target,source", "{h},{r},{t},db{odd}"),
    "years under the titles of ends": ("moth,type,plant,from,to", "{h},{r},{t},1990,2001"),
    "no header": ("", "{h},{r},{t},2020"),
    "many columns": ("", "{h},{r},{t}" + ",x" * 9),
    "row numbers": ("", "{n},{h},{t},{r},0.5"),
}


@pytest.mark.parametrize(("header", "pattern"), UNCLEAR.values(), ids=UNCLEAR)
def test_an_unclear_table_is_refused_with_hints_that_work(header, pattern):
    with pytest.raises(InputError, match="line 1") as refusal:
        read(table(header, pattern))
    readings = [read(table(header, pattern), **offer)[0] for offer in pasted(str(refusal.value))]
    assert readings[0] == GRAPH
    assert all(len(reading) == len(GRAPH) for reading in readings)


def test_a_title_that_is_not_there_is_refused_with_the_header():
    with pytest.raises(InputError, match=r"no single column 'plnt'.*'moth', 'how', 'plant'"):
        read(table("moth,how,plant", "{h},{r},{t}"), columns="moth,how,plnt")


def test_an_order_that_fits_overrides_the_header():
    text = table("object,predicate,subject", "{h},{r},{t}")
    assert read(text, columns="subject,predicate,object")[0] == GRAPH
    assert read(table("id,object,predicate,subject", "{n},{t},{r},{h}"), columns="subject,predicate,object")[0] == GRAPH


@pytest.mark.parametrize("pattern", ["{h}\t{t}\t{r}", "({h}, {t}, {r})", ",{h},{t},{r},yes"])
def test_a_plainly_wrong_order_is_refused_with_the_option_that_mends_it(pattern):
    with pytest.raises(InputError, match="looks like entities") as refusal:
        read(table("", pattern))
    mending, keeping = pasted(str(refusal.value))
    assert read(table("", pattern), **mending)[0] == GRAPH
    assert read(table("", pattern), **keeping)[0] == [(head, tail, relation) for head, relation, tail in GRAPH]


def test_a_doubtful_order_gets_a_warning():
    [offer] = pasted(read(text := table("", "{r}\t{h}\t{t}"))[1])
    assert read(text, **offer)[0] == GRAPH


def test_a_wrong_order_is_seen_without_shared_names_and_among_ids():
    loans = [(f"reader{n}", f"book{n % 9}", f"r{n % 2}") for n in range(30)]
    ids = [(str(n % 20), str(n * 7 % 20), str(n % 3)) for n in range(30)]
    for rows in (loans, ids):
        read_triples(rows, monitor=(warnings := Warnings()))
        assert "--columns htr" in warnings.text


@pytest.mark.parametrize(
    "triples",
    [
        GRAPH,
        [("new", f"r{n}", f"e{n}") for n in range(12)],
        [(f"n{n % 4}", f"r{n}", f"n{(n + 1) % 4}") for n in range(30)],
    ],
    ids=["usual", "facts about one entity", "more relations than entities"],
)
def test_a_right_order_gets_no_hint(triples):
    assert read("".join("\t".join(triple) + "\n" for triple in triples)) == (triples, "")


TITLES = ["source", "target", "head", "tail", "subject", "source_id", "target_name", "h"]
TITLES += ["type", "label", "relation", "predicate", "id", "note", "x"]
FILLINGS = ["{h}", "{r}", "{t}", "{n}", "{odd}", "0.{n}", "Directed", ""]


@given(
    st.lists(
        st.tuples(st.sampled_from([*TITLES, "a,b", "it's", ""]), st.sampled_from(FILLINGS)), min_size=3, max_size=7
    )
)
def test_every_hint_works_when_pasted(columns):
    assume(any(filling for _, filling in columns))
    header = io.StringIO()
    csv.writer(header, lineterminator="").writerow(title for title, _ in columns)
    text = table(header.getvalue(), ",".join(filling for _, filling in columns))
    try:
        message = read(text)[1]
    except InputError as error:
        message = str(error)
    for offer in pasted(message) if "pass --columns" in message or "as in --columns" in message else ():
        assert len(read_triples(stream(text), GraphOptions(**offer), Warnings())) >= len(GRAPH) // 2
