"""Graphs and labels as rows and columns: delimited text, workbooks, Parquet and data frames."""
