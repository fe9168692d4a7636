"""From a path to a Matrix: recognise the format by the content, and call its reader."""

from pathlib import Path

from harness.formats import bracketed, declared, npy, text, workbook
from harness.formats.errors import FormatError, skipped
from harness.formats.loading import load
from harness.formats.matrix import Matrix
from harness.formats.options import ReadOptions
from harness.formats.splitting import split_lines
from harness.formats.table import read_table

# The formats that can be named, and written. The others say in their content what they are.
FORMATS = ("csv", "tsv", "whitespace", "json", "npy", "orlib", "orlib-sparse", "dimacs")


def read(path: str | Path, options: ReadOptions | None = None) -> Matrix:
    """Read a cost matrix from a file. The content decides the format, not the file's name.

    Args:
        path: The file, which may be gzip, or "-" for stdin.
        options: Answers to whatever the file leaves open.

    Returns:
        The exact costs, their labels, and a note of everything that was skipped or assumed.

    Raises:
        FormatError: The file is damaged, too large, or can be read in two ways. The message names
            the place and, where there is one, the option that settles the doubt.
        OSError: The file cannot be opened.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "costs.csv")
    ...     _ = path.write_text(",paint,wire\\nAnn,1,2\\nBo,2,inf\\n")
    ...     matrix = read(path)
    >>> matrix.row_labels, list(matrix.rows())
    (['Ann', 'Bo'], [[1, 2], [2, None]])
    """
    options = options or ReadOptions()
    try:
        if options.format not in (None, *FORMATS):
            raise FormatError(
                f"unknown format {options.format!r}: choose from {', '.join(FORMATS)}; "
                "the content tells the others"
            )
        return _read_file(path, options)
    except FormatError as error:
        name = "stdin" if str(path) == "-" else path
        raise FormatError(f"{name}: {error}") from None


def _read_file(path: str | Path, options: ReadOptions) -> Matrix:
    data = load(path, options)
    if data.startswith(text.ZIP_MAGIC):
        return workbook.read_workbook(data, options)
    if options.sheet is not None:
        raise FormatError("--sheet needs an .xlsx workbook, and this is not one")
    if npy.is_npy(data, options):
        matrix = npy.read_npy(data, options)
        matrix.leave_out(options.skip_row, options.skip_column)
        return matrix

    content, guessed_code_page = text.decode(data, options.encoding)
    del data  # it may be gigabytes
    matrix = _read_text(content, options)
    matrix.notes += skipped(options.skip_line, "as asked")
    labels = [*(matrix.row_labels or ()), *(matrix.column_labels or ())]
    if guessed_code_page and not all(map(str.isascii, labels)):
        matrix.notes.append("labels were read as Windows-1252; give --encoding if they look wrong")
    return matrix


def _read_text(content: str, options: ReadOptions) -> Matrix:
    lines = text.numbered_lines(content)
    if options.skip_line:
        lines = text.without_lines(lines, options.skip_line)
        # Blank lines take the place of the skipped ones, so that the rest keep their numbers.
        kept = dict(lines)
        content = "\n".join(kept.get(number, "") for number in range(1, max(kept, default=0) + 1))
    if not content.strip():
        raise FormatError("the file is empty")

    if reader := declared.reader_for(lines, content, options.format):
        matrix = reader(lines, options)
        matrix.leave_out(options.skip_row, options.skip_column)
        return matrix
    if options.format == "json" or (options.format is None and bracketed.is_bracketed(content)):
        return bracketed.read_bracketed(content, options)
    return read_table(split_lines(lines, content, options))
