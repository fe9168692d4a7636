"""Reading and writing cost matrices. docs/formats.md says how each format is recognised."""

from harness.formats.matrix import FormatError, Matrix, ReadOptions
from harness.formats.reading import FORMATS, read
from harness.formats.writing import write

__all__ = ["FORMATS", "FormatError", "Matrix", "ReadOptions", "read", "write"]
