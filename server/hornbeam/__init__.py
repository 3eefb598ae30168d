"""Predict the missing links of a knowledge graph from Horn rules, and show why.

`__init__.pyi` lists the public names. Each loads on first use, so importing the package costs nothing.
"""

import lazy_loader

try:
    from hornbeam_client import __version__ as _  # noqa: F401
except ImportError as error:
    # Python's own message would send the user to PyPI for it.
    raise ImportError(
        "Hornbeam needs hornbeam-client, which is not on PyPI: run `pip install ./client` in Hornbeam's repository"
    ) from error

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
