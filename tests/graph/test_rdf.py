import pytest

from hornbeam.errors import InputError, LimitError
from hornbeam.graph.reading import read_triples
from tests.graph.samples import read, stream

LINKS = [("http://x/a", "http://x/r", "http://x/é"), ("_:b", "http://x/r", "http://x/a")]
NTRIPLES = """# a comment
<http://x/a> <http://x/r> <http://x/\\u00e9> .
<http://x/a> <http://x/name> "A, b and c"@en .
_:b <http://x/r> <http://x/a> .
"""
TURTLE = """@prefix : <http://x/> .
:a :r :é ;
   :name \"""A,

b\""" .
_:b :r :a .
"""


@pytest.mark.parametrize(
    ("text", "options"), [(NTRIPLES, {}), (TURTLE, {}), (NTRIPLES.encode("utf-16"), {"format": "ntriples"})]
)
def test_literals_are_skipped_and_counted(text, options):
    assert read(text, **options) == (LINKS, "g.txt: skipped 1 statement(s) whose object is a literal\n")


def test_plain_names_in_brackets_are_accepted():
    assert read("<Ann>\t<knows>\t<I,_Robot_(film)>.\n")[0] == [("Ann", "knows", "I,_Robot_(film)")]


def test_unlabelled_nodes_are_named_the_same_every_time_and_apart_in_each_file():
    text = f"@prefix : <http://x/> .\n:a :r [ :s :b ], _:{'a' * 32} .\n"
    first, again, other = read(text)[0], read(text)[0], read(text + ":c :r :d .\n")[0]
    assert first == again
    assert set(first) & set(other) == {("http://x/a", "http://x/r", f"_:{'a' * 32}")}


def test_a_syntax_error_names_its_line():
    with pytest.raises(InputError, match=r"g.txt, line 5: is not valid RDF"):
        read(NTRIPLES + "<http://x/a> <http://x/r> .\n")


def test_limits_hold_inside_the_parser():
    with pytest.raises(LimitError):
        read_triples(stream(NTRIPLES * 20_000), max_bytes=2_200_000)
