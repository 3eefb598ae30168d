"""Triples that are written as terms: printed tuples such as `(a, r, b)`, and Prolog facts such as `r(a, b).`"""
