import pytest

from hornbeam.errors import InputError
from hornbeam.readers.queries import read_queries
from tests.readers.samples import stream

FILES = {
    "tsv": "a\tr\t?\n?\ts\t7\n",
    "empty slots": "a\tr\t\n\n\ts\t7\n",
    "empty slots in csv": "a,r,\n,s,7\n",
    "spaces": "a r ?\n? s 7\n",
    "header": "Queries\ntail,relation,head,note\n?,r,a,x\n7,s,,y\n",
    "provenance": "source,head,relation,tail\nme,a,r,?\nme,?,s,7\n",
    "types": "source_type,source_name,relation,target_type,target_name\nT,a,r,U,\nT,,s,U,7\n",
    "words of two families": "subject,predicate,target\na,r,?\n?,s,7\n",
    "json": '// saved today\n{"head": "a", "relation": "r"}\n\n{"head": null, "relation": "s", "tail": 7}\n',
}


def queries(text):
    return [query for batch in read_queries(stream(text)) for query in batch]


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_query_files(text):
    assert [query[1:4] for query in queries(text)] == [("a", "r", None), (None, "s", "7")]


def test_a_header_may_leave_out_the_asked_column():
    assert queries("relation\ttail\nr\tb\n") == [(2, None, "r", "b", ())]


def test_a_column_of_provenance_is_no_head():
    assert queries("relation,tail,source\nr,b,atlas\n") == [(2, None, "r", "b", ())]


def test_two_columns_of_relations_are_refused():
    with pytest.raises(InputError, match="line 1: either 'type' or 'label' may be the relation"):
        queries("source,type,label\na,r,s\n")


def test_a_json_array_is_named_as_such():
    with pytest.raises(InputError, match="one object a line"):
        queries('[{"head": "a", "relation": "r"}]')


def test_json_carries_facts():
    assert queries('{"head": "?", "relation": "r", "facts": [["?", "s", "b"]]}')[0].facts == [("?", "s", "b")]


@pytest.mark.parametrize(
    "text",
    ["a\tr\t?\nbroken\n", '{"head": "a", "relation": "r"}\n{"head": 1.5}\n', '{"head": "a", "relation": "r"}\n{'],
)
def test_queries_before_a_bad_line_are_delivered(text):
    batches = read_queries(stream(text + "\n"))
    assert next(batches) == [(1, "a", "r", None, ())]
    with pytest.raises(InputError, match="line 2"):
        next(batches)
