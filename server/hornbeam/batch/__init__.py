"""Bulk prediction into a folder of Parquet files. pyarrow is imported only once such a file is read or written."""

from hornbeam.errors import PreconditionError


def require_pyarrow() -> None:
    try:
        import pyarrow.parquet  # noqa: F401
    except ImportError as error:
        raise PreconditionError("Parquet files need pyarrow: pip install 'hornbeam[parquet]'") from error
