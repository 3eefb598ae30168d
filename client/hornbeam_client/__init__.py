"""Python clients of a Hornbeam server: `Client`, and `AsyncClient` for asyncio.

`__init__.pyi` lists the public names. Each loads on first use, so importing the package costs nothing.
"""

import lazy_loader

__version__ = "0.2.0"  # of both Python distributions
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
