"""The formula language: parsing, evaluating, and translating into z3."""
