"""What a plugin needs to read rule files or to mine rules. `docs/plugins.md` is the tutorial."""

from hornbeam.errors import InputError
from hornbeam.mining.task import Miner, MiningTask
from hornbeam.rules.cells import is_blank, read_count, read_ratio, split_cells
from hornbeam.rules.file import RuleFile
from hornbeam.rules.formats import RuleFormat
from hornbeam.rules.host import hookimpl
from hornbeam.rules.rule import SELF, Atom, Different, Rule, RuleBatch, Term, Variable
from hornbeam.rules.syntax import MalformedLineError

__all__ = [
    "SELF",
    "Atom",
    "Different",
    "InputError",
    "MalformedLineError",
    "Miner",
    "MiningTask",
    "Rule",
    "RuleBatch",
    "RuleFile",
    "RuleFormat",
    "Term",
    "Variable",
    "hookimpl",
    "is_blank",
    "read_count",
    "read_ratio",
    "split_cells",
]
