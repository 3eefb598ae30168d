"""What a plugin that mines rules needs, beside `hornbeam.plugin`. `docs/mining.md` is the tutorial."""

from hornbeam.mining.options import MiningOptions
from hornbeam.mining.task import Miner, MiningTask

__all__ = ["Miner", "MiningOptions", "MiningTask"]
