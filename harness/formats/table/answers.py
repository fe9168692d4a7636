"""The answer to a question about a table's layout: yes, no, or either."""

Answer = tuple[bool, ...]  # the answers that remain possible
YES: Answer = (True,)
NO: Answer = (False,)
EITHER: Answer = (False, True)


def ask_if(doubtful: object) -> Answer:
    """The answer is no, unless there is a reason for doubt."""
    return EITHER if doubtful else NO
