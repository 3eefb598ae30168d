"""What must hold for any input of the rule readers. The fuzzer and the seeded properties share these checks."""

import pytest

from hornbeam.errors import InputError, LimitError
from hornbeam.plugin import RuleFormat
from hornbeam.rules.canonical import canonicalize
from hornbeam_anyburl.reader import LineReader
from hornbeam_anyburl.scanner import scan_blocks
from tests.rules.helpers import graph_of, load, rules_of

GRAPH = graph_of("c|r|d", "c|s|A", "I,_Robot_(film)|s|Y", "a,b|r|Sunn_O)))", "<e>|<t>|c")
_HEADER = "Rule\tHead Coverage\tStd Confidence\tPCA Confidence\tPositive Examples\tBody size\tPCA Body size\tVar\n"
SEEDS = {
    "anyburl": [
        "10\t5\t0.5\tr(X,Y) <= s(X,A), r(Y,A)",
        "7402\t2\t2.701972439881113E-4\tr(c,Y) <= ",
        "3\t1\t0.3333333333333333\tr(X,c) <= s(X,A)",
        "3\t3\t1.0\tr(X,me_myself_i) <= s(me_myself_i,X)",
        "3\t3\t1\tr(X,a,b) <= s(a,b,X)",
        "4\t1\t0.25\tr(X,c_(d)) <= s(X,A), s(A,New York)",
        "4\t1\t0.25\trr(ec,Y) <= rs(Y,eA)",
        "4\t1\t0.25\tr(c,Y) <= s(B,Y), r(A,B), s(c,A)",
        "4\t1\t0.25\tr(I,_Robot_(film),Y) <= r(Y,Sunn_O)))",
        "4\t1\t0.25\tr(X,Y) <= s(A,X), s(A,Y), X!=Y",
        'rule,confidence\n"r(X,Y) <= s(X,Y)",25%',
        "1.000;10;0,01;r(X,Y) <= s(X,Y)",
    ],
    "amie": [
        f"Loading files...\n{_HEADER}?a  s  ?f  ?a!=?b ?b  s  ?f   => ?a  r  ?b\t0.1\t0.25\t0.4\t10\t40\t25\t?a\njunk",
        '?a  <s>  "c"   => ?a  <r>  <d>\t0,001\t0,1\t0,25\t0,4\t10\t40?a',
        "s(?a,?f) r(?f,a,b)  => r(?a,c)\t0.1\t0.4\t10\t25\t-2",
        "r(?a,?b) <= s(?a,?b), differentFrom(?a,?b)\t0.5",
        "Body,Head,PCA_Confidence,Positive_Examples\n?a  s  c   ,?a  r  d,0.4,10",
        "?a  p1:s  ?b   => ?a  null:r  ?b\t0.5\n?a  s  ?b   => ?a  r  ?b\t\u221e\np1:http://example.org/",
    ],
    "gpfl": [
        "CAR\tr(X,Y) <- s(X,V1), r(Y,V1)\t0.3\t0.5\t0\t5\t10\nBAR\tr(a,b,Y) <- s(Y,c)\t0.3\t0.5\t0\t5\t10",
        "HAR\t+,r,X,c\t-,s,X,V1\t0,5",
    ],
    "ncrl": ["0.750 (0.750)\tinv_r <-- s, inv_r", '0.5;"r <-- s, s"'],
    "prolog": [
        "% a\n0.5::r(X,Y) :-\n  s(X,_Z), /* b */ r(Y,_Z), X \\= Y.\nr(X,'\\x63\\'):0.1 :- s(X,_).\nr(c,d).",
        '.decl r(x:symbol, y:symbol)\nr(x,"c") :- s(x,y), !r(y,x).\t0.5',
        '10,5,0.5,"r(?x,<c>) <- s(?x,?y)"',
    ],
    "rdfrules": [
        '(?a <s> ?c) ^ (?c e:r "d" <g>) -> (?a <r> [ 1 ; 2 )) | support: 5, cwaConfidence: 0.5, bodySize: 10\n'
        "# @prefix e : http://example.org/",
        '[{"head": {"subject": {"type": "variable", "value": "?a"}, "predicate": "<r>",\n"object": {"type": "constant",'
        ' "value": {"prefix": "", "nameSpace": "", "localName": "c"}}}, "body": [],\n'
        '"measures": [{"name": "PcaConfidence", "value": 0.5}]}]',
    ],
    "jsonl": [
        '{"predicted": 10, "correct": 5, "object_identity": true, "head": {"relation": "r", "subject": '
        '{"variable": "X"}, "object": {"self": true}}, "body": [{"relation": "s", "subject": {"variable": "X"}, '
        '"object": {"entity": "c"}}, {"different": [{"variable": "X"}, {"entity": "d"}]}]}'
    ],
}


def check_file(content, format, with_graph):
    """Either a refusal that names the file, or a canonical table with sound numbers. Never a crash."""
    try:
        loaded = load(content, GRAPH if with_graph else None, format=format, threads=1)
    except (InputError, LimitError) as error:
        message = str(error)
    else:
        table = loaded.table
        assert len(loaded.texts) == loaded.report.rules > 0
        assert rules_of(canonicalize(table)) == rules_of(table)
        assert not ((table.correct > table.predicted) | (table.confidence < 0) | (table.confidence > 1)).any()
        return
    assert "rules.txt" in message


def check_paths_agree(line, with_graph, prefixed):
    """Whether the kernel read the line. If it did, the slow path must read it the same way."""
    if any(mark in line for mark in "\n\r\0\ufeff"):
        return False
    accepted = []

    def fast(file):
        letters = sum(1 << (ord(letter) - ord("A")) for letter in LineReader(file, prefixed).texts.entity_letters)
        (scan,) = scan_blocks([f"{line}\n".encode()], 1, letters, prefixed)
        accepted.append(len(scan.batch.offsets) == 2)
        yield scan.batch

    def slow(file):
        yield from filter(None, [LineReader(file, prefixed).read(1, line)])

    def outcome(read):
        try:
            loaded = load(b"0\t0\t0\tr(X,Y) <= r(Y,X)", GRAPH if with_graph else None, format=RuleFormat("one", read))
        except InputError:
            return None, ()
        atoms = [
            (loaded.relations[relation], *(loaded.entities[term] if term >= 0 else "?" for term in terms))
            for relation, *terms in loaded.table.atoms.tolist()
        ]
        # Without a graph, the order of atoms follows the order in which names were met.
        return (rules_of(loaded.table) if with_graph else sorted(atoms), loaded.types), loaded.numbers[0]

    rule, numbers = outcome(fast)
    if accepted[0]:
        slow_rule, slow_numbers = outcome(slow)
        assert rule == slow_rule
        assert numbers == pytest.approx(slow_numbers, rel=1e-14, abs=0)
    return accepted[0]
