"""epsa-harness: what checks running code, and what people touch."""
