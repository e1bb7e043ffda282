"""Tables of gene expression, which may be far larger than any other: a row a gene, a column a profile."""
