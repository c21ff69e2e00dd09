"""Digests of the equation texts of earlier releases, to tell a user's edits from our own changes.

When a release changes a text, add the digests of the old one here.
"""

import hashlib

from brian_models.engine.equation_text import EquationText, Section, parse
from brian_models.engine.model import Model

_TEXTS = {
    "mril": ("a39a0ea4", "9c2301a5", "d4e98a4c"),
    "reservoir": ("003db30e", "a6571a46"),
    "stdp": ("521f2e1d",),
}
_SECTIONS = """
02cb57c3 030c37e3 0631d2ae 072acb78 090a75b1 0d65f5f2 1437fd28 1ac29a9b 1c51886b 1c67e674 1f524be4
22a5fe63 23b63c8f 281ffc62 343b6afc 38405a1f 39e38bf1 3b23dcb2 3cbbbf3f 3dd5e663 3e33bc9c 3fa4b545
408d69d3 418e2be3 42b2c868 42c155e7 4714ad2b 4730059c 593bb56f 5be1190b 5c0587cf 5f5b6a06 6085c684
6472351c 662c6d73 6ac69fd6 6ee80aae 70b84b17 76dd2ae0 7812083a 78b0481a 7fa22458 8141e68f 8396ca54
843204a0 887d69f3 89143603 897313ed 8d065d1a 90c825bf 936fec70 94899c0c 972c678c 9c7fecdd 9d993a4d
9df9185a a053e459 a435339e a86acb2d aac2ae04 acf45e5c ae695fd1 b23ab7f3 b73daa87 b85000d2 ba35d00e
bbb4a87f beaa7777 c04fb4d3 c34aba90 c4a48ef9 c5cc2366 c6a39e85 cb3b5d60 cc5ffbf0 ce6a32cb d2ebcb57
d655f0f0 d725f634 d7d6c283 db0a7365 db0ee60b db44a50f dcc54e8a e14bf9f5 e18d3993 e4803d86 e79dc592
eab6ee05 ee0b0a5f f076d14f f403724d f5d0dfba f6d7024b fa01a246 fef23cb1 fef46b83
82505d26 904aaa44 982ee363 aebb6274
"""
# RLS spelt out as sections (see rls.py), and whether it weights an update by the time step.
RLS = {"3b91b494": False, "4071196b": True}
# Sections that are right only at steps of 1 ms, and what they get wrong at others.
_PER_STEP = {"6ee80aae": "the noise", "593bb56f": "RLS's learning"}


def short_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:8]


def content(section: Section) -> tuple[object, ...]:
    """Without its condition, comments and spacing."""
    arguments = sorted((name, text.replace(" ", "")) for name, text in section.arguments.items())
    return section.group, section.kind, arguments, section.code.replace(" ", "")


def _section_digest(section: Section) -> str:
    return short_digest((content(section), section.layout.condition.replace(" ", "")))


def _text_digest(text: EquationText) -> str:
    parameters = [line.code for line in text.parameters]
    sections = [short_digest((content(s), s.condition.replace(" ", ""))) for s in text.written]
    return short_digest((parameters, sections))


def is_built_in(text: EquationText, model: Model) -> bool:
    """Whether it is the model's own text, of this release or an earlier one."""
    current = _text_digest(parse(model.text, model.name))
    return _text_digest(text) in (current, *_TEXTS.get(model.name, ()))


def edited_sections(text: EquationText, model: Model) -> list[Section]:
    """Those that the user has changed or added."""
    ours = {*_SECTIONS.split(), *map(_section_digest, parse(model.text, model.name).written)}
    return [s for s in text.written if not s.is_copy and _section_digest(s) not in ours]


def fault_at_other_steps(section: Section) -> str | None:
    return _PER_STEP.get(_section_digest(section))
