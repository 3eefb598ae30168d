"""A frozen sentence model in ONNX form, from a folder or from Hugging Face."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from hornbeam.arrays import Array
from hornbeam.errors import InputError, PreconditionError
from hornbeam.monitor import Monitor

_MODELS, _TOKENIZER, _POOLING = ("onnx/model.onnx", "model.onnx"), "tokenizer.json", "1_Pooling/config.json"
_MOST_TOKENS, _TEXTS_AT_ONCE = 64, 64  # the cost follows the tokens, and the first ones say what a thing is


def lasting_name(given: str | os.PathLike[str]) -> str:
    """One that means the same from any working directory."""
    return os.path.abspath(given) if os.path.isdir(given) else os.fspath(given)


def _folder_of(name: str) -> Path:
    if os.path.isdir(name):
        return Path(name)
    from huggingface_hub import snapshot_download

    try:
        return Path(snapshot_download(name, allow_patterns=[*_MODELS, _TOKENIZER, _POOLING]))
    except (OSError, ValueError) as error:
        cause = str(error).strip().splitlines()[0]
        raise InputError(f"the encoder {name!r} is no folder, and Hugging Face does not give it: {cause}") from error


class Encoder:
    """Any number of threads may use one at once."""

    def __init__(self, name: str, threads: int) -> None:
        try:
            import onnxruntime
            from tokenizers import Padding, Tokenizer, Truncation

            folder = _folder_of(name)
        except ImportError as error:
            raise PreconditionError(f"an encoder needs {error.name}: pip install 'hornbeam[encoder]'") from error
        models = [folder / each for each in _MODELS if (folder / each).is_file()]
        if not models or not (folder / _TOKENIZER).is_file():
            raise InputError(f"the encoder {name!r} needs {_TOKENIZER}, and {' or '.join(_MODELS)}")
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = threads
        try:
            self._session = onnxruntime.InferenceSession(models[0], options, ["CPUExecutionProvider"])
            tokenizer = Tokenizer.from_file(str(folder / _TOKENIZER))
            pooling = json.loads((folder / _POOLING).read_bytes()) if (folder / _POOLING).is_file() else {}
        except Exception as error:  # the errors of both libraries have no narrower class in common
            raise InputError(f"the encoder {name!r} cannot be read: {error}") from error
        tokenizer.truncation, tokenizer.padding = Truncation(max_length=_MOST_TOKENS), Padding()
        self._tokenizer = tokenizer.compile()
        self._takes_first_token = bool(pooling.get("pooling_mode_cls_token"))

    def encode(self, texts: Sequence[str], monitor: Monitor) -> Array:
        """A vector of length 1 for each of one or more texts."""
        order, parts = np.argsort(np.fromiter(map(len, texts), np.int64), kind="stable"), []  # so that little is padded
        for start in range(0, len(texts), _TEXTS_AT_ONCE):
            monitor.check()
            parts.append(self._encoded([texts[each] for each in order[start : start + _TEXTS_AT_ONCE].tolist()]))
            monitor.advance(len(parts[-1]))
        return np.concatenate(parts)[np.argsort(order)]

    def _encoded(self, texts: list[str]) -> Array:
        tokens = self._tokenizer.encode_batch([text.encode(errors="replace").decode() for text in texts])
        ids, mask = np.array([(each.ids, each.attention_mask) for each in tokens], np.int64).swapaxes(0, 1)
        inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)}
        vectors = self._session.run(None, {each.name: inputs[each.name] for each in self._session.get_inputs()})[0]
        if vectors.ndim == 3:
            vectors = vectors[:, 0] if self._takes_first_token else (vectors * (mask[..., None] > 0)).sum(axis=1)
        unit: Array = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        return unit


encoder_for = lru_cache(maxsize=2)(Encoder)
