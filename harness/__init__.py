"""What checks running code, and what people touch."""
