"""Bulk prediction into a folder of Parquet files. pyarrow is imported only once such a file is read or written."""
