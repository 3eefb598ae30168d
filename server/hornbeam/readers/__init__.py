"""Files and frames into rows: tables, RDF, terms and folders."""
