"""Habits from Python, NumPy, MATLAB and C that Brian2 lacks, each with what to write instead."""

import ast
import keyword
import re
from collections.abc import Sequence

from brian_models.engine.sections import Line, Section, identifiers
from brian_models.errors import InputError

BRIAN_KEYWORDS = {"and", "or", "not", "True", "False"}
_OWN_MEANINGS = {
    "e": "Euler's number",
    "pi": "the number π",
    "inf": "infinity",
    "t": "the time",
    "dt": "the time step",
    "xi": "white noise",
    "i": "a neuron's index",
    "j": "the index of a synapse's target",
    "N": "the size of a group",
    "N_pre": "the size of the source",
    "N_post": "the size of the target",
}
# By the names that other languages use, and the number of arguments.
_REWRITES = {
    ("max maximum fmax", 2): "clip({0}, {1}, inf)",
    ("min minimum fmin", 2): "clip({0}, -inf, {1})",
    ("relu rectify", 1): "clip({0}, 0, inf)",
    ("clamp", 3): "clip({0}, {1}, {2})",
    ("heaviside step h theta", 1): "int({0} > 0)",
    ("heaviside", 2): "int({0} > 0) + {1}*int({0} == 0)",
    ("where ifelse", 3): "int({0})*{1} + int(not {0})*{2}",
    ("sigmoid expit logistic", 1): "1/(1 + exp(-{0}))",
    ("softplus", 1): "log1p(exp({0}))",
    ("pow power", 2): "{0}**{1}",
    ("square", 1): "{0}**2",
    ("mod fmod", 2): "{0} % {1}",
    ("ln", 1): "log({0})",
    ("log2", 1): "log({0})/log(2)",
    ("fabs absolute", 1): "abs({0})",
    ("round rint", 1): "floor({0} + 0.5)",
    ("float double", 1): "1.0*{0}",
    ("atan", 1): "arctan({0})",
    ("asin", 1): "arcsin({0})",
    ("acos", 1): "arccos({0})",
    ("random uniform", 0): "rand()",
    ("uniform", 2): "{0} + ({1} - {0})*rand()",
    ("normal gauss", 0): "randn()",
    ("normal gauss", 2): "{0} + {1}*randn()",
}
_FORMS = {(name, n): form for (names, n), form in _REWRITES.items() for name in names.split()}
_OVER_A_GROUP = ("sum", "mean", "average", "std", "var", "max", "min")
_SIGNS = {
    r"\^": "write powers with **, not ^",
    r"&(?!=)": "write 'and', not &",
    r"\|(?!=)": "write 'or', not |, and abs(x) for |x|",
    r"~=": "write != for 'not equal'",
    r"!(?!=)|~": "write 'not', not ! or ~",
    r"\?": "write int(c)*a + int(not c)*b in place of c ? a : b",
    r"\.[*/](?<!\d\.[*/])": "write * and /, with no dot: each neuron computes its own value",
    r"^\w+'+ ?=": "write a derivative as dx/dt = ...",
    r"^(if|elif|else|for|while)\b(?! ?[-+*/]?=| ?: ?[\w/*]+( ?\(.*\))?$)": (
        "Brian2 has no branches or loops. Multiply by the condition, like x += int(u > 1)*step"
    ),
}


def check_habits(code: str) -> None:
    """`code` is an equation, statements or a condition."""
    for sign, advice in _SIGNS.items():
        if re.search(sign, code):
            raise InputError(advice)
    for part in code.split(";"):
        _check_expression(re.sub(r"^[\w /]+?[-+*/]?=(?!=)", "", part).partition(":")[0])
    names = identifiers(code) | set(re.findall(r"^d(\w+) ?/ ?dt", code))
    for name in sorted(names - BRIAN_KEYWORDS):
        if keyword.iskeyword(name):
            raise InputError(why_reserved(name))
    if match := re.search(r"\b((?:[A-Za-z]\w*\.)+)([A-Za-z]\w*)(\(?)", code):
        prefix, name, is_call = match.groups()
        is_plain = is_call or name in _OWN_MEANINGS
        ends = f". Synapses read their neurons' variables as {name}_pre and {name}_post"
        raise InputError(
            f"leave out '{prefix}': names and functions stand alone{'' if is_plain else ends}"
        )
    if match := re.search(r"(\w+) ?\[", code):
        raise InputError(
            f"leave out the index: each neuron or synapse has its own {match[1]}. "
            "Synapses read their neurons' variables as NAME_pre and NAME_post"
        )


def why_reserved(name: str) -> str:
    if keyword.iskeyword(name):
        reason = "is a keyword of Python"
    elif name in _OWN_MEANINGS:
        reason = f"is {_OWN_MEANINGS[name]} in Brian2"
    else:
        reason = "is reserved by Brian2"
    other = "lam" if name == "lambda" else f"{name.strip('_')}_1"
    return f"'{name}' {reason}, and cannot be a name of yours. Write {other} wherever you mean it"


def check_parameter_names(parameters: Sequence[Line], sections: Sequence[Section]) -> None:
    """A name like t is free as long as only headers use it, which Brian2 never reads."""
    in_code = identifiers(" ".join(section.code for section in sections))
    taken = in_code & _OWN_MEANINGS.keys() - {"dt", "e", "pi", "N"}
    for line in parameters:
        name = line.code.partition("=")[0].strip()
        if keyword.iskeyword(name) or name in taken:
            raise line.error(why_reserved(name))
        if name == "N":
            _check_size_is_meant(sections)


def _check_size_is_meant(sections: Sequence[Section]) -> None:
    """A parameter N may be read where Brian2's own N, the size of the group, equals it."""
    sized = {section.group for section in sections if section.arguments.get("size") == "N"}
    synapses = {section.group for section in sections if section.kind == "Synapses"}
    for section in (section for section in sections if section.group not in sized):
        for line in (line for line in section.lines if "N" in identifiers(line.code)):
            ends = ", or write N_pre or N_post here" * (section.group in synapses)
            raise line.error(
                f"Brian2 takes N for the size of {section.group} here, and not for your "
                f"parameter. Write N_1 wherever you mean the parameter{ends}"
            )


def _check_expression(code: str) -> None:
    try:
        tree = ast.parse(code.strip(), mode="eval")
    except (SyntaxError, ValueError, RecursionError):
        return
    for node in ast.walk(tree):
        if _form(node):
            old, rewritten = _spelt(node), _Rewriter().visit(node)
            is_inside = node is not tree.body and not isinstance(rewritten, ast.Call)
            new = f"({_spelt(rewritten)})" if is_inside else _spelt(rewritten)
            needs_unit = re.search(r"\binf\b| [>=]+ 0\)", new)
            raise InputError(
                f"Brian2 has no {old}. Write {new}"
                + ". If it compares values with a unit, give 0 and inf that unit" * bool(needs_unit)
            )
        if isinstance(node, ast.Call) and _called(node) in _OVER_A_GROUP:
            raise InputError(
                f"Brian2 has no {_called(node)} over a group. To add up a group's x, make synapses "
                "from it with total_post = x_pre : 1 (summed). Over time, use sliding_mean_sd"
            )


def _called(node: ast.Call) -> str:
    return ast.unparse(node.func).rpartition(".")[2].lower()


def _form(node: ast.AST) -> tuple[str, list[ast.expr]] | None:
    """What to write for it, and the parts to fill in."""
    match node:
        case ast.IfExp(test, body, orelse):
            return _FORMS["where", 3], [test, body, orelse]
        case ast.Compare(left, [first, second], [middle, right]):
            return "{0} and {1}", [
                ast.Compare(left, [first], [middle]),
                ast.Compare(middle, [second], [right]),
            ]
        case ast.Call(_, parts) if (
            form := _FORMS.get((_called(node), len(parts)))
        ) and "inf" in form:
            return form, sorted(parts, key=lambda part: isinstance(part, ast.Constant))
        case ast.Call(_, parts) if form := _FORMS.get((_called(node), len(parts))):
            return form, parts
        case ast.Call(function, [first, *rest]) if rest and (_called(node), 2) in _FORMS:
            if "inf" in (form := _FORMS[_called(node), 2]):
                return form, [first, ast.Call(function, rest, [])]
    return None


class _Rewriter(ast.NodeTransformer):
    def visit(self, node: ast.AST) -> ast.AST:
        found = _form(node)
        if not found:
            return self.generic_visit(node)
        form, parts = found
        filled = form.format(*(f"({ast.unparse(self.visit(part))})" for part in parts))
        return ast.parse(filled, mode="eval").body


def _spelt(node: ast.AST) -> str:
    return re.sub(r" (\*\*|[*/]) ", r"\1", ast.unparse(node))
