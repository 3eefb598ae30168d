"""Small models whose explanations can be worked out by eye."""

import hornbeam
from hornbeam.plugin import Atom, Rule, Variable
from tests.worlds import Quiet, X, Y

TRAIN = """\
ann lives paris
ann lives lyon
ann born lyon
ann married bob
ann speaks english
paris language french
lyon language french
bob speaks french
bob speaks german
bob lives berlin
bob born berlin
berlin language german
cy lives oslo
cy likes ann
dee speaks thai
"""
RULES = """\
95\t80\t0.84\tspeaks(X,Y) <= lives(X,A), language(A,Y)
95\t70\t0.73\tspeaks(X,Y) <= born(X,A), language(A,Y)
95\t50\t0.52\tspeaks(X,Y) <= married(X,A), speaks(A,Y)
95\t10\t0.10\tspeaks(X,english) <= lives(X,paris)
95\t30\t0.31\tmarried(X,Y) <= married(Y,X)
"""
HELD_OUT = [("cy", "speaks", "english"), ("bob", "married", "ann"), ("ann", "speaks", "french")]
LABELS = {"ann": "Ann Lee", "lyon": "Lyon", "language": "has the language", "oslo": "Oslo"}

HOSTILE = [
    "</script><script>window.attacked=1</script>",
    "<img src=x onerror=window.attacked=1>",
    "\"' autofocus onfocus=window.attacked=1 x='",
    "</title></style><!--{{7*7}}&amp;",
    "\x1b]0;title\x07\x9b31m\u202eevil",
    "w" * 3000,
]


def build_people(folder, **options):
    """Under `nrno`, the first two rules are one cluster."""
    folder.parent.mkdir(exist_ok=True)
    rules = folder.with_name("rules.txt")
    rules.write_text(RULES)
    train = [tuple(line.split()) for line in TRAIN.splitlines()]
    options = {"valid": HELD_OUT[:1], "test": HELD_OUT[1:], "labels": LABELS, **options}
    model = hornbeam.build(folder, train=train, rules=[rules], **options)
    model.set_thresholds([hornbeam.RelationThresholds("speaks", "tail", hornbeam.Thresholds(0.4, 1, 1, 1, 1, 1))])
    return model


def build_hostile(folder):
    """The first name has each other one as a candidate for the first relation, through the third."""
    start, *others = HOSTILE
    target, step, middle = HOSTILE[:3]
    train = [(start, step, middle), (start, target, "known"), *((middle, step, other) for other in others)]
    train += [("known", name, "known") for name in HOSTILE]
    rules = [
        Rule(Atom(target, X, Y), [Atom(step, X, Variable("A")), Atom(step, Variable("A"), Y)], confidence=0.5),
        Rule(Atom(target, X, others[0]), [Atom(step, X, middle)], confidence=0.25),
    ]
    labels = {others[2]: HOSTILE[1], HOSTILE[3]: HOSTILE[0], HOSTILE[2]: HOSTILE[4]}
    test = [(start, target, others[0])]
    return hornbeam.build(folder, train=train, test=test, rules=rules, labels=labels, monitor=Quiet())
