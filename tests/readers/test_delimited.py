import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.readers.reading import GraphOptions, read_triples
from hornbeam.readers.tables import delimited
from tests.readers.samples import read

CLEAN = [("Zoë", "knows", "00260881"), ("X", "knows", "Zoë"), ("00260881", "likes", "NA")]


def rows(pattern):
    return "".join(pattern.format(h=h, r=r, t=t, n=n) + "\n" for n, (h, r, t) in enumerate(CLEAN, 1))


TSV, CSV, SPACED = rows("{h}\t{r}\t{t}"), rows("{h},{r},{t}"), rows("{h} {r} {t}")
SILENT = {
    "tsv": TSV,
    "csv": CSV,
    "spaces": SPACED,
    "aligned": rows("  {h:12}{r:8}\t{t}  ").replace("\t", " "),
    "semicolons": rows("{h};{r};{t}"),
    "bars": rows("{h}|{r}|{t}"),
    "padded": rows(" {h} \t{r}\u00a0\t {t}"),
    "spaces after commas": rows("{h}, {r}, {t}"),
    "trailing tabs": rows("{h}\t{r}\t{t}\t\t"),
    "some trailing tabs": TSV.replace("\n", "\t\n", 1),
    "spaces and a trailing tab": rows("{h} {r} {t}\t"),
    "empty first column": rows(",{h},{r},{t}"),
    "blank lines": "\n" + TSV.replace("\n", "\n\n \t\n"),
    "bare separators": CSV + ",,\n,,\n",
    "comments": "# made by hand, today, quickly\n#v2\n" + TSV + "#end\n",
    "code fence": f"```tsv\n{TSV}```\n",
    "quoted csv": rows('"{h}","{r}","{t}"'),
    "quoted tsv": rows('"{h}"\t"{r}"\t"{t}"'),
    "excel hint": "sep=;\nhead;relation;tail\n" + rows("{h};{r};{t}"),
    "header": "head\trelation\ttail\n" + TSV,
    "header in other words": " Subject ,PREDICATE,Object\n" + CSV,
    "commented header": "#head\trelation\ttail\n" + TSV,
    "header in another order": "source,target,type\n" + rows("{h},{t},{r}"),
    "neo4j header": ":START_ID,:END_ID,:TYPE\n" + rows("{h},{t},{r}"),
    "repeated header": "head,relation,tail\n" + CSV.replace("\n", "\nhead,relation,tail\n", 1),
    "pandas index": ",head,relation,tail\n" + rows("{n},{h},{r},{t}"),
    "r row names": '"head" "relation" "tail"\n' + rows('"{n}" "{h}" "{r}" "{t}"'),
    "final dots": rows("{h}\t{r}\t{t}\t."),
    "long licence": "# Free to use, with credit.\n#\n" * 300 + "head,relation,tail\n" + CSV,
    "all true": rows("{h}\t{r}\t{t}\tTrue"),
}
ANNOUNCED = {
    "title": ("My graph\n" + TSV, "for a title"),
    "count above": ("3\n" + SPACED, "for a title"),
    "title above spaces": ("Facts that I know\n" + SPACED, "for a title"),
    "title and header": ("Export, June,,\nBy,me,\n,,\nhead,relation,tail\n" + CSV, "2 line(s) above line 4"),
    "title of three words": ("My little graph\nhead relation tail\n" + SPACED, "for a title"),
    "title and gap": ("Source\tarchive\n\n" + TSV, "for a title"),
    "letters for a header": ("s\tp\to\n" + TSV, "--no-header"),
    "header of other words": ("person,Relation,other\n" + CSV, "--no-header"),
    "r without names": ("V1,V2,V3\n" + CSV, "--no-header"),
    "extra column": ("head,note,relation,tail\n" + rows("{h},x,{r},{t}"), "ignored the column(s) 'note'"),
    "weights are not truth": ("head,relation,tail,weight\n" + rows("{h},{r},{t},0"), "'weight'"),
    "false rows": ("a\tb\tc\t-1\n" + rows("{h}\t{r}\t{t}\t1"), "left out 1 triple(s) marked false"),
    "named truth": ("label,head,relation,tail\nFALSE,a,b,c\n" + rows("TRUE,{h},{r},{t}"), "marked false"),
    "commented row": (TSV + "# a\tb\tc\n", "for comments"),
    "accents stored two ways": (TSV.replace("Zoë", "Zoe\u0308", 1), "how accents are stored"),
}


@pytest.mark.parametrize("text", SILENT.values(), ids=SILENT)
def test_ordinary_files_read_like_the_clean_one(text):
    assert read(text) == (CLEAN, "")


@pytest.mark.parametrize(("text", "warning"), ANNOUNCED.values(), ids=ANNOUNCED)
def test_what_is_left_out_is_announced(text, warning):
    triples, warnings = read(text)
    assert triples == CLEAN
    assert warning in warnings


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (rows("{h}\t{t}\t{r}"), {"columns": "htr"}),
        (rows("{r} {h} {t}"), {"columns": "predicate, subject, object"}),
        (rows("{n},{h},{r},{t},2020"), {"columns": "_hrt_"}),
        (rows("yes,{h},{r},{t}") + "no,a,b,c\n", {"columns": "truth,head,relation,tail"}),
        (rows("{h},{t},{r},true"), {"columns": "htr"}),
        ("wer,was,wen\n" + CSV, {"header": True}),
        (TSV.encode("cp1252"), {"encoding": "cp1252"}),
    ],
)
def test_options_settle_what_the_file_cannot(text, options):
    assert read(text, **options)[0] == CLEAN


@pytest.mark.parametrize(
    "triples",
    [
        [("I,_Robot_(film)", "by", "Proyas,_Alex")],
        [('"Heroes"', "by", "Bowie"), ('"Weird_Al"_Yankovic', "sings", '12"')],
        [("#hashtag", "in", "post"), ("a", "in", "#1")],
        [("source", "type", "target"), ("sink", "type", "target")],
        [("h", "r", "t")],
        [("0", "1", "2"), ("2", "1", "0")],
        [("<a>", "<r>", "<b>"), ("<b>", "<r>", '"1984"^^xsd:date')],
    ],
)
@pytest.mark.parametrize("delimiter", "\t ")
def test_names_are_opaque(triples, delimiter):
    assert read("".join(delimiter.join(triple) + "\n" for triple in triples)) == (triples, "")


def test_a_spreadsheets_quotes_in_tsv_can_be_kept():
    text = 'a\tr\t"Smith, John"\nb\tr\t"5"" disk"\n'
    triples, warnings = read(text)
    assert [tail for _, _, tail in triples] == ["Smith, John", '5" disk']
    assert "--graph-format tsv" in warnings
    assert [tail for _, _, tail in read(text, format="tsv")[0]] == ['"Smith, John"', '"5"" disk"']


def test_a_header_can_be_denied():
    assert read("head\trelation\ttail\n" + TSV, header=False)[0] == [("head", "relation", "tail"), *CLEAN]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TSV + "a\tb\n", "line 4: expected 3 fields separated by tabs, found 2"),
        ("a\tb\n" + TSV, "line 1: expected 3 fields separated by tabs, found 2"),
        ("a\tr\tb\nbroken\n", "line 2: expected 3 fields separated by tabs, found 1"),
        ("a\tr\tb\na\tb\n", "line 2: expected 3 fields separated by tabs, found 2"),
        (TSV + "a\tb\tc\td\n", "line 4: expected 3 fields separated by tabs, found 4"),
        (TSV + "a\tb\tc\td\ne\tf\n", "line 4"),
        ("a knows c\n" + TSV, "line 1: .* found 1"),
        ("a knows\n" + SPACED, "line 1: .* found 2"),
        (TSV + "a b c\n", "line 4: .* found 1"),
        (TSV + "a\t\tc\n", "line 4: the relation is empty"),
        (SPACED + "New York in USA\n", "line 4: .* by spaces, found 4"),
        (rows("{h}\t{r}\t{t}\t2020"), "line 1: .*--columns head,relation,tail,ignore"),
        (rows("{h}\t{r}\t{t}\ttrue") + "a\tb\tc\tmaybe\n", "line 4: field 4 should be true or false, not 'maybe'"),
        (CSV + 'a,b,"c\n' + CSV, "line 4: a quote is misplaced or never closed"),
        ("10\t5\t0.5\tr(X,Y) <= s(X,Y)\n", "looks like a rule file"),
    ],
)
def test_faults_name_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"^g.txt, .*{message}"):
        read(text)


def test_a_fault_far_into_a_file_has_the_right_line():
    with pytest.raises(InputError, match="line 300002:"):
        read("head\trelation\ttail\n" + TSV * 100_000 + "a\tb\n")


CHAIN = [(f"e{n}", f"r{n % 2}", f"e{n + 1}") for n in range(40)]


@pytest.mark.parametrize(
    ("triples", "hint"),
    [
        ([("wer", "was", "wen"), *CHAIN], "--header"),
        ([("a", "Knows", "b"), ("a", "knows", "b")], "look alike"),
        ([("a", "lives\u00a0in", "b")], "no-break space"),
        ([("a", "knows", "Zoe\u0308")], "separate accent"),
        ([], "holds no triples"),
    ],
)
def test_a_likely_misreading_gets_a_hint(triples, hint):
    read_back, warnings = read("".join("\t".join(triple) + "\n" for triple in triples))
    assert read_back == triples
    assert hint in warnings


@pytest.mark.parametrize("options", [{"columns": "hr"}, {"columns": "hrtt"}, {"columns": ""}, {"format": "xml"}])
def test_bad_options_are_refused(options):
    with pytest.raises(InvalidArgumentError):
        GraphOptions(**options)


def names(alphabet):
    return st.text(alphabet, min_size=1, max_size=6).filter(lambda name: name == name.strip() and name[0] != "#")


def triple_lists(alphabet):
    return st.lists(st.tuples(*[names(alphabet)] * 3), min_size=1, max_size=12)


@given(triple_lists("ab0é😀 ,;\"'\t\n#\\"), st.sampled_from(",;\t|"), st.sampled_from([0, 1]), st.integers(1, 60))
def test_csv_round_trip(triples, delimiter, quoting, piece):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([("head", "relation", "tail"), *triples])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_PIECE_BYTES", piece)
        assert read(text.getvalue(), format="csv")[0] == triples


@given(triple_lists("ab0é😀 ,;|'#\\\u2028"), st.sampled_from(["\n", "\t\n", "\n\n", " \r\n"]))
def test_tsv_round_trip(triples, end):
    assert read("".join("\t".join(triple) + end for triple in triples))[0] == triples


@pytest.mark.real_data
@pytest.mark.parametrize(("graph", "sizes"), [("wn18rr", (86_835, 11)), ("fb15k-237", (272_115, 237))])
def test_real_graphs(shared, caplog, graph, sizes):
    path = shared / "data" / graph / "train.txt"
    triples = read_triples(path)
    assert (len(triples), len(triples.relations)) == sizes
    assert set(triples.entities) == {name for line in path.read_text().splitlines() for name in line.split("\t")[::2]}
    assert not caplog.text
