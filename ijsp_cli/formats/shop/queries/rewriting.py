"""A query, rewritten so that each calculation and comparison checks the values that reach it.

SQLite takes '1,200 pcs' for 1 and compares dates as text, without a word. No look at the query can
tell which cells get there, through a subquery or a `coalesce`. So the parser puts the functions of
`process.py` in those places, and they see the values themselves.
"""

import json
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from sqlglot import exp, parse_one
from sqlglot.dialects.sqlite import SQLite
from sqlglot.errors import SqlglotError
from sqlglot.parsers.sqlite import SQLiteParser
from sqlglot.tokens import Token, TokenType

_SIGNS = {exp.Add: "+", exp.Sub: "-", exp.Mul: "*", exp.Div: "/", exp.Mod: "%"}
_ORDERINGS = (exp.LT, exp.LTE, exp.GT, exp.GTE)
_OF_NUMBERS = "abs avg ceil ceiling floor mod pow power round sign sqrt sum total trunc"
_OF_DATES = {"date": 0, "datetime": 0, "julianday": 0, "time": 0, "unixepoch": 0, "strftime": 1}

Node = Any  # of the parser's tree


class _AsWritten(SQLite):
    """Functions stay plain calls, so that none is translated on its way back to text."""

    class Parser(SQLiteParser):
        FUNCTIONS: ClassVar[dict[str, Any]] = {}
        FUNCTION_PARSERS: ClassVar[dict[str, Any]] = {"CAST": SQLiteParser.FUNCTION_PARSERS["CAST"]}


class ParsedQuery(NamedTuple):
    plain: str  # as it was written, but for its quotes
    checked: str | None  # None where the parser does not know the query
    names: set[str]  # all its words, in lower case
    columns: set[str]  # likewise: those that name a column of a source
    texts: list[str]  # in quotes
    conditions: list[str]  # by the number with which `process.py` reports them
    may_reorder: bool  # the rows of its sources


def parsed_query(text: str, has_a_type: Callable[[str], bool]) -> ParsedQuery:
    """`has_a_type` tells a date or a length in quotes from other text."""
    try:
        tokens = _AsWritten().tokenize(text)
    except SqlglotError:
        return ParsedQuery(text, None, set(text.casefold().split()), set(), [], [], False)
    names = {each.text.casefold() for each in tokens if each.token_type != TokenType.STRING}
    texts = [each.text for each in tokens if each.token_type == TokenType.STRING]
    kinds = {each.token_type for each in tokens}
    mixes_rows = bool(kinds & {TokenType.JOIN, TokenType.GROUP_BY, TokenType.UNION})
    may_reorder = mixes_rows and TokenType.ORDER_BY not in kinds
    plain, rewriter = _with_sure_names(text, tokens), _Rewriter(has_a_type)
    try:
        tree = parse_one(plain, dialect=_AsWritten, error_message_context=0)
        columns = {each.name.casefold() for each in tree.find_all(exp.Column)}
        checked = rewriter.rewritten(tree).sql(_AsWritten) if isinstance(tree, exp.Query) else None
        checked = checked and _with_sure_names(checked, _AsWritten().tokenize(checked))
    except (SqlglotError, RecursionError):
        columns, checked = names, None
    return ParsedQuery(plain, checked, names, columns, texts, rewriter.conditions, may_reorder)


def _with_sure_names(text: str, tokens: list[Token]) -> str:
    """SQLite takes an unknown "name" for a string, but not an unknown `name`."""
    if tokens and tokens[-1].token_type == TokenType.SEMICOLON:
        text = text[: tokens[-1].start]
    for token in reversed(tokens):
        if token.token_type == TokenType.IDENTIFIER and text[token.start] == '"':
            text = text[: token.start] + identifier(token.text) + text[token.end + 1 :]
    return text


def identifier(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


class _Rewriter:
    def __init__(self, has_a_type: Callable[[str], bool]) -> None:
        self._has_a_type = has_a_type
        self.conditions: list[str] = []

    def rewritten(self, tree: Node) -> Node:
        for case in [each for each in tree.find_all(exp.Case) if each.this]:
            for branch in case.args["ifs"]:
                branch.set("this", exp.EQ(this=case.this.copy(), expression=branch.this))
            case.set("this", None)
        for condition in [*_conditions_in(tree)]:
            if any(map(_may_be_meant_for_empty_cells, condition.walk())):
                self._watch_for_empty_cells(condition)
        for node in reversed([*tree.walk(bfs=False)]):  # each after its parts
            if node is not tree:
                self._rewrite(node)
        return tree

    def _watch_for_empty_cells(self, condition: Node) -> None:
        """`Flag <> 'Deleted'` drops the rows whose flag is empty, too."""
        note = _call("ijsp_undecided", exp.Literal.number(len(self.conditions)))
        self.conditions.append(condition.sql(_AsWritten))
        condition.replace(_call("coalesce", condition.copy(), note))

    def _rewrite(self, node: Node) -> None:
        if type(node) in _SIGNS:
            _rewrite_calculation(node)
        elif isinstance(node, _ORDERINGS):
            _rewrite_comparison(node)
        elif isinstance(node, exp.EQ | exp.NEQ):
            # Two columns stay as they are, so that a join can use an index.
            if any(map(self._is_typed_literal, (node.this, node.expression))):
                _rewrite_comparison(node)
        elif isinstance(node, exp.Between):
            _rewrite_between(node)
        elif isinstance(node, exp.In):
            self._rewrite_list(node)
        elif isinstance(node, exp.Neg) and not node.is_number:
            _wrap(node.this, "ijsp_number")
        elif isinstance(node, exp.Cast) and node.to.is_type(*exp.DataType.NUMERIC_TYPES):
            _wrap(node.this, "ijsp_to_cast")
        elif isinstance(node, exp.DPipe):
            _wrap(node.this, "ijsp_to_join")
        elif isinstance(node, exp.Ordered):
            _wrap_in_collation(node.this)
        elif isinstance(node, exp.Anonymous) and node.expressions:
            _rewrite_function(node)

    def _is_typed_literal(self, node: Node) -> bool:
        return bool(node.is_number or (node.is_string and self._has_a_type(node.name)))

    def _rewrite_list(self, node: Node) -> None:
        members = node.expressions
        are_literals = all(each.is_number or each.is_string for each in members)
        if are_literals and any(map(self._is_typed_literal, members)):
            values = [each.name if each.is_string else float(each.to_py()) for each in members]
            node.replace(_call("ijsp_among", node.this, exp.Literal.string(json.dumps(values))))


def _may_be_meant_for_empty_cells(node: Node) -> bool:
    """Nobody expects `Plant = 'North'` to keep a row without a plant."""
    if isinstance(node, exp.EQ):
        return bool(node.expression.is_string and not node.expression.name)
    return isinstance(node, (exp.NEQ, exp.Not, exp.Between, *_ORDERINGS)) or bool(
        node.args.get("negate")
    )


def _conditions_in(tree: Node) -> list[Node]:
    """Those that a row must meet, the innermost first."""
    wholes = [each.this for each in tree.find_all(exp.Where, exp.Having)]
    wholes += [each.args["on"] for each in tree.find_all(exp.Join) if each.args.get("on")]
    parts = [
        part
        for whole in wholes
        for part in (whole.flatten() if type(whole) is exp.And else [whole])
    ]
    return sorted(parts, key=lambda part: -part.depth)


def _rewrite_calculation(node: Node) -> None:
    sign, first, second = _SIGNS[type(node)], node.this, node.expression
    outer = node.parent.parent if isinstance(node.parent, exp.Paren) else node.parent
    is_caught = isinstance(outer, exp.Anonymous) and outer.name.lower() in ("coalesce", "ifnull")
    is_meant = isinstance(outer, exp.Cast) if sign == "/" else is_caught
    is_meant = is_meant or (sign != "/" and (first.is_number or second.is_number))
    plain = node.copy() if sign != "/" else None
    call = _call("ijsp_calculate", exp.Literal.string(sign), first, second, exp.convert(is_meant))
    node.replace(_plain_for_numbers(plain, call))


def _rewrite_comparison(node: Node) -> None:
    if any(isinstance(each, exp.Tuple | exp.Collate) for each in (node.this, node.expression)):
        return
    plain, is_an_ordering = node.copy(), exp.convert(isinstance(node, _ORDERINGS))
    difference = _call("ijsp_compare", node.this, node.expression, is_an_ordering)
    checked = type(node)(this=difference, expression=exp.Literal.number(0))
    node.replace(exp.Paren(this=_plain_for_numbers(plain, checked)))


def _rewrite_between(node: Node) -> None:
    ends = (
        exp.GTE(this=node.this.copy(), expression=node.args["low"]),
        exp.LTE(this=node.this, expression=node.args["high"]),
    )
    node.replace(exp.Paren(this=exp.And(this=ends[0], expression=ends[1])))
    for end in ends:
        _rewrite_comparison(end)


def _plain_for_numbers(plain: Node, checked: Node) -> Node:
    """A call costs many times what SQLite's own operator does. Any number sorts before ''."""
    operands = (
        [each for each in (plain.this, plain.expression) if not each.is_number] if plain else []
    )
    if not plain or not all(isinstance(each, exp.Column) for each in operands):
        return checked
    tests = [exp.LT(this=each.copy(), expression=exp.Literal.string("")) for each in operands]
    return _call("iif", exp.and_(*tests), plain, checked) if tests else plain


def _rewrite_function(node: Node) -> None:
    name = node.name.lower()
    arguments = [
        each.expressions[0] if isinstance(each, exp.Distinct) else each for each in node.expressions
    ]
    if name in _OF_NUMBERS.split():
        _wrap(arguments[0], "ijsp_number")
    elif name in _OF_DATES and len(arguments) > _OF_DATES[name]:
        _wrap(arguments[_OF_DATES[name]], "ijsp_date")
    elif name in ("min", "max"):
        for each in arguments:
            _wrap_in_collation(_wrap(each, "ijsp_to_rank"))


def _wrap(node: Node, function: str) -> Node:
    return node.replace(_call(function, node.copy()))


def _wrap_in_collation(node: Node) -> None:
    if not isinstance(node, exp.Collate):
        inner = node.copy() if isinstance(node, exp.Column | exp.Literal) else exp.paren(node)
        node.replace(exp.Collate(this=inner, expression=exp.var("ijsp_typed")))


def _call(function: str, *arguments: Node) -> Node:
    return exp.Anonymous(this=function, expressions=list(arguments))
