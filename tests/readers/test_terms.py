import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hornbeam.errors import InputError
from hornbeam.text import streams
from tests.readers.samples import pasted, read

GRAPH = [("Le Mans", "in", "sarthe"), ("sarthe", "in", "loire"), ("Le Mans", "twin", "7")]
FILES = {
    "tuples": "(Le Mans, in, sarthe)\n(sarthe,in,loire),\n\n( Le Mans , twin , 7 ).\n",
    "other separators": "(Le Mans\tin\tsarthe)\n(sarthe; in; loire)\n(Le Mans,\ttwin,\t7)\n",
    "angles": "<Le Mans, in, sarthe>\n<sarthe, in, loire>\n<Le Mans, twin, 7>\n",
    "printed list": str(GRAPH),
    "printed lines": "[('Le Mans', 'in', 'sarthe'),\n ('sarthe', 'in', 'loire'),\n (\"Le Mans\", 'twin', 7)]\n",
    "json lists": "[\n" + ",\n".join(map(json.dumps, GRAPH)) + "\n]\n",
    "facts": "% places\nin('Le Mans', sarthe). in(sarthe,\n  loire).  % a region\n/* a\nb */ twin(\"Le Mans\",7).\n",
    "facts without dots": "in(Le Mans,sarthe)\nin(sarthe,loire)\ntwin(Le Mans,7)\n",
    "whole triples": "t('Le Mans',in,sarthe).\nt(sarthe,in,loire).\nt('Le\\x20\\Mans',twin,7).\n",
    "long licence": "% Free to use.\n" * 300 + "in('Le Mans',sarthe).\nin(sarthe,loire).\ntwin('Le Mans',7).\n",
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_syntax_stays_out_of_names(text, monkeypatch):
    assert read(text) == (GRAPH, "")
    monkeypatch.setattr(streams, "CHUNK_BYTES", 7)
    assert read(text) == (GRAPH, "")


def test_brackets_and_quotes_within_names_stay():
    text = "(I,_Robot_(film), by, O'Neil)\n(Up (film), by, 'Doc, Pete')\n"
    assert read(text)[0] == [("I,_Robot_(film)", "by", "O'Neil"), ("Up (film)", "by", "Doc, Pete")]
    assert read("by('It''s, (so)', 'a\\'b').\n")[0] == [("It's, (so)", "by", "a'b")]


@pytest.mark.parametrize(
    "text", ["(a),r,(b)\n", "[a],r,[b]\n", "<a>,<r>,<b>\n", "f(a,b).\tr\tc\n", "(a)\tr\t(b,c,d)\n"]
)
def test_a_table_of_names_in_brackets_is_a_table(text):
    assert read(text)[0] == [tuple(text.strip().split("\t" if "\t" in text else ","))]


def test_an_explicit_format_keeps_the_brackets():
    assert read("(a, r, b)\n", format="csv")[0] == [("(a", "r", "b)")]


def test_what_is_no_triple_is_counted():
    triples, warnings = read(
        ":- dynamic in/2.\ntown(a).\nin(a,b).\nin(b,c).\nin(X,Z) :-\n  in(X,Y), in(Y,Z).\n", "g.pl"
    )
    assert triples == [("a", "in", "b"), ("b", "in", "c")]
    assert warnings == "g.pl: skipped 2 rule(s) or directive(s)\ng.pl: skipped 1 fact(s) of one argument\n"


@pytest.mark.parametrize("text", ["link(a,r,b).\n", "link(a,r,b,2020).\n", "(a, r, b, 2020)\n"])
def test_further_arguments_need_the_option_that_is_offered(text):
    with pytest.raises(InputError, match="line 1") as refusal:
        read(text)
    assert read(text, **pasted(str(refusal.value))[0])[0] == [("a", "r", "b")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r(a,b).\nr(b,c).\n\n0.5::r(c,f(d)).\n", "line 4: expected a fact"),
        ("r(a,b).\nr(b,c).\n/* r(c,d).\n", "line 3: expected a fact"),
        ("(a, r, b)\n(b, r, c)\n(c, r\n", "line 3: expected a tuple"),
        ("(a, r, b)\n(b, r, c)\n(c, , d)\n", "line 3: the relation is empty"),
        ("('a', 'r', '\\ud800')\n", "line 1: .*no character"),
    ],
)
def test_faults_name_the_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(st.lists(st.tuples(*[st.text("a😀 ,()[]'\"\\\n", min_size=1, max_size=5)] * 3), min_size=1, max_size=5))
def test_what_python_and_json_print_is_read_back(triples):
    assert read(repr(triples))[0] == read(json.dumps(triples))[0] == triples
