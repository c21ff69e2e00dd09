"""Brian2 puts the text's names straight into C++ and into file names, where some cannot stand."""

import collections
import copy
import inspect
import re
from itertools import chain, count
from typing import Any

from brian2.core.functions import Function
from brian2.core.variables import Subexpression
from brian2.devices.cpp_standalone.device import CPPStandaloneDevice
from brian2.utils.stringtools import get_identifiers, word_substitute

_KEYWORDS = """alignas alignof and_eq asm auto bitand bitor bool case catch char char16_t char32_t
compl const const_cast constexpr decltype default delete do double dynamic_cast enum explicit export
extern false float friend goto inline long mutable namespace new noexcept not_eq nullptr operator
or_eq private protected public register reinterpret_cast restrict short signed sizeof static
static_assert static_cast struct switch template this thread_local throw true typedef typeid
typename typeof union unsigned using virtual void volatile wchar_t xor xor_eq"""
_LIBRARY = """acos asin atan environ errno int32_t int64_t int_ linux pow size_t stderr stdin stdout
unix"""
_TEMPLATES = "c_data_type constant_or_scalar openmp_pragma profiled range zip"
_SETTER = "_group_variable_set_conditional_codeobject"
# Macros are in capitals. N and N_G are not among them.
_TAKEN = re.compile(
    "|".join([*f"{_KEYWORDS} {_LIBRARY} {_TEMPLATES}".split(), r"[A-Z]{2}[A-Z\d_]+", r"M_\w+"])
)


class RenamingDevice(CPPStandaloneDevice):
    """Brian2's own standalone device in all else."""

    def __init__(self) -> None:
        super().__init__()
        self.requests: dict[str, dict[str, Any]] = {}  # the arguments of each code object
        self.chosen_names: dict[str, str] = {}  # in place of Brian2's

    def code_object(self, *arguments: Any, **options: Any) -> Any:
        request = inspect.signature(super().code_object).bind(*arguments, **options).arguments
        request |= _with_free_names(request)
        stem = request["name"].removesuffix("*")
        stem = self.chosen_names.get(stem, stem)
        if stem.endswith(_SETTER) and (line := request["abstract_code"].get("statement")):
            stem = f"{stem.removesuffix(_SETTER)}_initially_{line.split()[0]}"
        # Brian2 would number names by all the objects of the process, and so one text would give
        # different programs. Some file systems ignore case.
        taken, numbered = set(map(str.lower, self.requests)), (f"{stem}_{n}" for n in count(1))
        name = next(name for name in chain([stem], numbered) if name.lower() not in taken)
        made = super().code_object(**request | {"name": name})
        self.requests[made.name] = request
        return made


def _with_free_names(request: dict[str, Any]) -> dict[str, Any]:
    code, variables = request["abstract_code"], request["variables"]
    used = set(variables).union(*map(get_identifiers, code.values()))
    names = {
        name: f"_own_{name}"
        for name in used
        if _TAKEN.fullmatch(name) and not isinstance(variables.get(name), Function)
    }
    if not names:
        return {}
    indices = request["variable_indices"]
    renamed_indices = {names.get(n, n): names.get(indices[n], indices[n]) for n in variables}
    return {
        "abstract_code": {block: word_substitute(text, names) for block, text in code.items()},
        "variables": {names.get(n, n): _renamed(own, names) for n, own in variables.items()},
        "variable_indices": collections.defaultdict(lambda: "_idx", renamed_indices),
    }


def _renamed(variable: Any, names: dict[str, str]) -> Any:
    if not isinstance(variable, Subexpression):
        return variable
    renamed = copy.copy(variable)
    renamed.expr = word_substitute(variable.expr, names)
    renamed.identifiers = get_identifiers(renamed.expr)
    return renamed
