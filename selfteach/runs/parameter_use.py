"""Which parameters a protocol's Python can read, given the values that choose its branches.

The methods' source is followed, and none of it is run, so scoring and endless streams are covered
too. Whatever cannot be followed counts as read.
"""

import ast
import functools
import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from brian_models.engine.blueprint import OPERATORS
from brian_models.engine.parameters import Value
from selfteach.protocols.protocol import Protocol

# The methods that `Protocol` hands on to its parts.
_OF_STIMULI, _OF_SCORERS = ("stimulus", "initial", "truth", "data"), ("recordings", "analyse")
_CHECKS = ("__post_init__", "cautions", "moot", "longest_steps")  # which change no result
_OPAQUE = (
    "in_memory",
    "updated",
    "part",
    "_own_parts",
    "__dict__",
    "__getattribute__",
    "__class__",
)
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = OPERATORS | {
    ast.In: lambda item, items: item in items,
    ast.NotIn: lambda item, items: item not in items,
}
_UNKNOWN: Any = object()


@dataclass(frozen=True)
class _Holder:
    """A protocol or one of its parts, and the others that its attributes lead to."""

    kind: type
    links: Mapping[str, "_Holder"]


class Reads:
    """`names` are the parameters that can be read, and `switches` those that chose a branch."""

    def __init__(self, protocol: type[Protocol], values: Mapping[str, Value]) -> None:
        protocol = getattr(protocol, "user_class", protocol)  # without the guards around it
        self._protocol = protocol
        self._values = {name: values[name] for name in protocol.declarations()}
        self.names: set[str] = set()
        self.switches: set[str] = set()
        self._seen: set[tuple[type, Any]] = set()
        self._constants: Mapping[str, Any] = {}
        self._owner: type = protocol
        self._self = "self"
        self._holder = self._whole = _Holder(protocol, {})

        design = protocol.part_classes
        links = {"network": _Holder(design.network, {}), "experiment": self._whole}
        for kind in design.stimuli:
            links["inner"] = links["shown"] = _Holder(kind, dict(links))
        scorers = [_Holder(kind, links) for kind in design.scorers]
        self._handed_to: dict[str, list[_Holder]] = {"conduct": []}  # it only calls the others
        self._handed_to["scores"] = []  # an experiment may have them
        self._handed_to |= {name: [links["shown"]] for name in _OF_STIMULI}
        self._handed_to |= dict.fromkeys(_OF_SCORERS, scorers)
        for name in self._handed_to:
            self._attribute(self._whole, name)
        self.names |= _mentioned(
            inspect.getattr_static(design.stimuli[-1], "derived"), self._values
        )
        for owner in protocol.__mro__[: protocol.__mro__.index(Protocol)]:
            # Ours only check in `__post_init__`, but a user's may work something out there.
            if "__post_init__" in vars(owner) and not _is_ours(owner):
                self._follow(self._whole, vars(owner)["__post_init__"], owner)
            if "updated" in vars(owner):
                self.names |= self._values.keys()

    def _attribute(self, holder: _Holder, name: str, after: type | None = None) -> None:
        """`after` is the class whose method asks `super()` for it."""
        owners = holder.kind.__mro__[holder.kind.__mro__.index(after) + 1 if after else 0 :]
        owner = next((owner for owner in owners if name in vars(owner)), None)
        if name in self._values:
            self.names.add(name)
        elif name in _OPAQUE or name in holder.links:
            self._lose_track()
        elif owner is Protocol and name in self._handed_to:
            for part in self._handed_to[name]:
                self._attribute(part, name)
        elif owner is Protocol and name in _CHECKS:
            pass
        elif owner:
            member = vars(owner)[name]
            function = getattr(member, "func", None) or getattr(member, "fget", member)
            if isinstance(member, staticmethod | classmethod):
                return
            if callable(function) or hasattr(function, "__get__"):
                self._follow(holder, function, owner)

    def _follow(self, holder: _Holder, function: Any, owner: type) -> None:
        tree = _source(function) if inspect.isfunction(function) else None
        if tree is None or not tree.args.args or hasattr(function, "__wrapped__"):
            self._lose_track()
        elif (holder.kind, function) not in self._seen:
            self._seen.add((holder.kind, function))
            outer = self._holder, self._owner, self._self, self._constants
            local = {*function.__code__.co_freevars, *_bound_names(tree)}
            self._constants = {n: v for n, v in function.__globals__.items() if n not in local}
            self._holder, self._owner, self._self = holder, owner, tree.args.args[0].arg
            self._block(tree.body)
            self._holder, self._owner, self._self, self._constants = outer

    def _holder_in(self, node: ast.expr) -> _Holder | None:
        """What `self`, `self.network` and the like stand for."""
        match node:
            case ast.Name(self._self):
                return self._holder
            case ast.Attribute(value, name) if holder := self._holder_in(value):
                return holder.links.get(name)
        return None

    def _lose_track(self) -> None:
        """The protocol is handed to other code. Ours reads no model parameter that a text omits."""
        model = self._protocol.model.parameters.declarations() if _is_ours(self._protocol) else {}
        self.names |= self._values.keys() - model.keys()

    def _block(self, statements: list[ast.stmt]) -> bool:
        """Whether it is sure to end early, so that what follows it is never reached."""
        for statement in statements:
            if isinstance(statement, ast.If) and (test := self._known(statement.test)) != _UNKNOWN:
                if self._block(statement.body if test else statement.orelse):
                    return True
                continue
            self._visit(statement)
            if isinstance(statement, ast.Return | ast.Raise | ast.Continue | ast.Break):
                return True
        return False

    def _visit(self, node: ast.AST) -> None:
        match node:
            case ast.Attribute(value, name) if holder := self._holder_in(value):
                self._attribute(holder, name)
            case ast.Attribute(ast.Call(ast.Name("super"), []), name):
                self._attribute(self._holder, name, after=self._owner)
            case ast.Name(self._self | "super" | "locals" | "eval"):
                self._lose_track()
            case ast.IfExp(test, body, orelse) if (chosen := self._known(test)) != _UNKNOWN:
                self._visit(body if chosen else orelse)
            case ast.Subscript(ast.Dict(keys, values), key) if (
                chosen := self._known(key)
            ) != _UNKNOWN:
                for other, value in zip(keys, values, strict=True):
                    if other is None or self._known(other) in (chosen, _UNKNOWN):
                        self._visit_children(ast.Tuple([value, other or value]))
            case ast.GeneratorExp(_, [first, *_]) | ast.ListComp(_, [first, *_]) if (
                self._known(first.iter) == ()
            ):
                pass
            case _:
                self._visit_children(node)

    def _visit_children(self, node: ast.AST) -> None:
        for _, field in ast.iter_fields(node):
            children = field if isinstance(field, list) else [field]
            if children and isinstance(children[0], ast.stmt):
                self._block(children)
                continue
            for child in children:
                if isinstance(child, ast.AST):
                    self._visit(child)

    def _known(self, node: ast.expr) -> Any:
        """The value of an expression of parameters and constants alone."""
        try:
            value = self._value(node)
        except (LookupError, TypeError, ArithmeticError):
            return _UNKNOWN
        read = {part.attr for part in ast.walk(node) if isinstance(part, ast.Attribute)}
        self.switches |= read & self._values.keys()
        self.names |= read & self._values.keys()
        return value

    def _value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Attribute(value, name) if self._holder_in(value):
                return self._values[name]
            case ast.Name(name) if name.isupper() and isinstance(self._constants[name], str):
                return self._constants[name]
            case ast.NamedExpr(_, value):
                return self._value(value)
            case ast.Tuple(items) | ast.List(items) | ast.Set(items):
                return tuple(map(self._value, items))
            case ast.UnaryOp(ast.Not(), operand):
                return not self._value(operand)
            case ast.BoolOp(sign, operands):
                both = isinstance(sign, ast.And)
                values = list(map(self._value, operands))
                return next((value for value in values if bool(value) != both), values[-1])
            case ast.Compare(left, [sign], [right]):
                return _COMPARISONS[type(sign)](self._value(left), self._value(right))
            case ast.Call(ast.Name("range"), [count], []) if self._value(count) == 0:
                return ()
            case ast.Call(ast.Attribute(ast.Name(name), "get"), [key], []) if _is_ours(self._owner):
                return dict.get(self._constants[name], self._value(key))
        raise LookupError


def _is_ours(owner: type) -> bool:
    return owner.__module__.startswith(("selfteach.", "brian_models."))


@functools.lru_cache(maxsize=1000)
def _source(function: Any) -> ast.FunctionDef | None:
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, TypeError, SyntaxError, IndexError):
        return None
    return tree if isinstance(tree, ast.FunctionDef) and tree.name == function.__name__ else None


def _bound_names(tree: ast.FunctionDef) -> set[str]:
    nodes = list(ast.walk(tree))
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    return stored | {node.arg for node in nodes if isinstance(node, ast.arg)}


def _mentioned(function: Any, names: Iterable[str]) -> set[str]:
    """The parameters that a function may read, from whichever copy of the protocol."""
    tree = _source(function)
    if tree is None:
        return set(names)
    return {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)} & set(names)
