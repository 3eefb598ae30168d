import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from hornbeam.errors import InputError, LimitError
from hornbeam.readers.rdf import nesting
from hornbeam.readers.rdf.nesting import MAX_JSON_NESTING, MAX_NESTING, MAX_TERM_CHAIN
from hornbeam.readers.reading import read_triples
from hornbeam.records import RDF_FORMATS
from hornbeam.text import MAX_LINE_BYTES, streams
from tests.readers.samples import pasted, read, stream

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
def test_a_name_is_no_triple(text, options):
    assert read(text, **options)[0] == LINKS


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


RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:x="http://x/"'
SYNTAXES = {
    "g.nq": "<http://x/a> <http://x/r> <http://x/é> <http://x/g> .\n_:b <http://x/r> <http://x/a> .\n",
    "g.trig": "@prefix : <http://x/> .\n:g {\n:a :r :é .\n}\n_:b :r :a .\n",
    "g.owl": f"""<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE rdf:RDF [<!ENTITY x "http://x/"> <!ENTITY a "&x;a">]>
<!-- <Ontology> -->
<rdf:RDF {RDF}>
<rdf:Description rdf:about="&a;"><x:r rdf:resource="&x;é"/></rdf:Description>
<rdf:Description rdf:nodeID="b"><x:r rdf:resource="&a;"/></rdf:Description>
</rdf:RDF>""",
    "g.jsonld": """{"@context": {"x": "http://x/", "r": {"@id": "x:r", "@type": "@id"}},
 "@graph": [{"@id": "x:a", "r": "x:é"}, {"@id": "_:b", "r": "x:a"}]}""",
    "g.ttl": "# Free to use.\n" * 300 + "PREFIX : <http://x/>\n:a :r :é.\n_:b :r :a.",
}


@pytest.mark.parametrize("by_extension", [True, False])
@pytest.mark.parametrize("name", SYNTAXES)
def test_every_syntax_is_known_by_its_name_or_its_content(name, by_extension):
    triples, warnings = read(SYNTAXES[name], name if by_extension else "g")
    assert (sorted(triples), warnings) == (sorted(LINKS), "")


@pytest.mark.parametrize("name", ["g.nt", "g.txt"])
def test_a_dot_may_touch_the_object(name):
    assert read("_:a <r> _:b.\n_:b <r> _:c.\n", name)[0] == [("_:a", "r", "_:b"), ("_:b", "r", "_:c")]


def test_an_extension_is_trusted_and_the_way_out_is_offered():
    with pytest.raises(InputError, match="not valid RDF") as refusal:
        read("a\tr\tb\n", "g.nt")
    assert read("a\tr\tb\n", "g.nt", **pasted(str(refusal.value))[0])[0] == [("a", "r", "b")]


def test_options_for_tables_outweigh_an_extension_but_not_the_content():
    assert read("a\tb\tr\n", "g.nt", columns="htr") == ([("a", "r", "b")], "")
    triples, warnings = read("<a> <r> <b> .\n", "g.nt", columns="htr")
    assert triples == [("a", "r", "b")]
    assert "--columns and --header do not apply" in warnings


def test_xml_is_read_in_the_encoding_that_it_declares():
    assert read(SYNTAXES["g.owl"].replace("UTF-8", "ISO-8859-1").encode("latin-1")) == (LINKS, "")


def test_a_document_may_be_one_long_line():
    text = f'{{"@id": "a", "r": {{"@id": "b"}}{" " * MAX_LINE_BYTES}}}'
    assert read(text, "g.jsonld")[0] == [("a", "r", "b")]


def nested(syntax, depth):
    if syntax == "jsonld":
        return '{"http://x/r":\n' * (depth - 1) + "{}" + "}" * (depth - 1)
    if syntax == "rdfxml":
        inner = '<x:r rdf:parseType="Resource">\n' * (depth - 2) + "</x:r>" * (depth - 2)
        return f"<rdf:RDF {RDF}><rdf:Description>{inner}</rdf:Description></rdf:RDF>"
    opening = "<<( <x:a> <x:r>\n" if syntax in ("turtle", "trig") else "<<( <x:a> <x:r> "
    return f"<x:a> <x:r> <x:b> .\n<x:a> <x:r> {opening * depth}<x:b>{' )>>' * depth} .\n"


@pytest.mark.parametrize("syntax", RDF_FORMATS)
def test_nesting_has_a_limit_in_every_syntax(syntax):
    limit = MAX_JSON_NESTING if syntax == "jsonld" else MAX_NESTING
    with ThreadPoolExecutor() as pool:  # a server reads on such a thread's stack
        assert pool.submit(read, nested(syntax, limit), format=syntax).result()[0]
    for depth in (limit + 1, 200_000):
        with pytest.raises(LimitError, match=rf"g.txt, line \d+: is nested deeper than the limit of {limit:,}"):
            read(nested(syntax, depth), format=syntax)


@pytest.mark.parametrize(
    "hiding", ['"{}"', "'{}'", '"""\n\\""{}\n"""', "'''\n'{}\n'''", "<x:{}>", "<x:b> # {}\n", '"\\\\", "{}"']
)
def test_brackets_in_text_neither_add_to_the_depth_nor_hide_it(hiding, monkeypatch):
    monkeypatch.setattr(streams, "CHUNK_BYTES", 3)  # a block to each line
    monkeypatch.setattr(nesting, "MAX_NESTING", 3)
    assert read(f"<x:a> <x:r> <x:b>, {hiding.format('((((')} .", format="turtle")[0]
    with pytest.raises(LimitError):
        read("<x:a> <x:r> " + f"[ <x:r> {hiding.format(']]')}, " * 4 + "<x:b> ]]]] .", format="turtle")


def chain(length):
    return {f"t{n}": f"t{n + 1}:x" for n in range(length)} | {f"t{length}": "http://x/"}


def test_the_terms_of_a_context_may_not_form_a_long_chain():
    context = chain(MAX_TERM_CHAIN)
    for _ in range(MAX_JSON_NESTING // 2 - 1):
        context = chain(MAX_TERM_CHAIN) | {
            f"t{MAX_TERM_CHAIN}": {"@id": "http://x/", "@prefix": True, "@context": context}
        }
    with ThreadPoolExecutor() as pool:
        assert pool.submit(read, json.dumps({"@context": context, "@id": "x:a", "x:r": {}})).result()[0]
    with pytest.raises(LimitError, match="defined through more"):
        read(json.dumps({"@context": chain(MAX_TERM_CHAIN + 1), "@id": "x:a"}))


@pytest.mark.parametrize("shape", ['"{}"', '[{{}}, "{}"]', '{{"@import": "{}"}}'])
def test_a_remote_context_is_never_fetched(shape):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        context = shape.format(f"http://127.0.0.1:{listener.getsockname()[1]}/context")
        with pytest.raises(InputError, match="nothing is ever fetched"):
            read(f'{{"@context": {context}, "@id": "x:a", "r": {{"@id": "x:b"}}}}')
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            '<!DOCTYPE r [<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 9}">' for n in range(12)),
            "limit",
        ),
        ('<!DOCTYPE r [<!ENTITY e SYSTEM "other.xml">]>', "no other file is read"),
        (SYNTAXES["g.owl"].removesuffix("</rdf:RDF>"), "line 7: is not valid XML"),
        ('<?xml version="1.0"?>\n<Ontology xmlns="http://www.w3.org/2002/07/owl#"/>', "OWL/XML"),
    ],
)
def test_unusable_xml_is_refused(text, message):
    with pytest.raises((InputError, LimitError), match=message):
        read(text, "g.owl")
