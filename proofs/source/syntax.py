"""Checks that the translator has skipped nothing that Python evaluates.

Every rule of the translator notes the syntax nodes to which it has given a meaning. Afterwards,
each node of the text must be among those, or be one of these, which do nothing:

1. `pass`, or a string that stands alone, such as a docstring.
2. An annotation that only names types, and a variable that is declared with one but given no value.
3. A `raise` directly under a translated `if`. The translator follows both ways of every `if`, so
   it has shown that no path reaches a `raise` that it has not translated.

Any other node stops the proof. So a rule that overlooks a part of its syntax, such as a default
value or the `else` of a loop, cannot lead to a false proof.
"""

import ast
from collections.abc import Iterator

# Python shares one object among all uses of an operator. The node that holds it gives its meaning.
_OPERATORS = (ast.operator, ast.unaryop, ast.boolop, ast.cmpop, ast.expr_context)
# Even where they never run, these make a name local or a function a generator.
_CHANGE_A_SCOPE = (ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Await)


def first_skipped(root: ast.AST, translated: set[ast.AST]) -> ast.AST | None:
    """The outermost node within `root` that is neither translated nor known to do nothing."""
    unread = [root]
    while unread:
        parent = unread.pop(0)
        for child in _evaluated_children(parent):
            if child in translated:
                unread.append(child)
            elif not (does_nothing(child) or _is_unreached_raise(child, parent)):
                return child
    return None


def does_nothing(node: ast.AST) -> bool:
    match node:
        case ast.Pass() | ast.Expr(ast.Constant(str())):
            return True
        case ast.AnnAssign(ast.Name(), annotation, value=None):
            return names_a_type(annotation)
    return False


def names_a_type(node: ast.expr) -> bool:
    """Whether this is an annotation such as `list[int | None]`, which calls and binds nothing."""
    match node:
        case ast.Name():
            return True
        case ast.Constant(value):
            return value is None or value is Ellipsis or isinstance(value, str)
        case ast.Subscript(left, right) | ast.BinOp(left, ast.BitOr(), right):
            return names_a_type(left) and names_a_type(right)
        case ast.Tuple(parts) | ast.List(parts):
            return all(names_a_type(part) for part in parts)
    return False


def _evaluated_children(node: ast.AST) -> Iterator[ast.AST]:
    """The children of a node, but for its operators and the annotations that only name types."""
    annotations = (getattr(node, "annotation", None), getattr(node, "returns", None))
    for child in ast.iter_child_nodes(node):
        if isinstance(child, _OPERATORS):
            continue
        if isinstance(child, ast.expr) and child in annotations and names_a_type(child):
            continue
        yield child


def _is_unreached_raise(node: ast.AST, parent: ast.AST) -> bool:
    if not (isinstance(node, ast.Raise) and isinstance(parent, ast.If)):
        return False
    return not any(isinstance(part, _CHANGE_A_SCOPE) for part in ast.walk(node))
