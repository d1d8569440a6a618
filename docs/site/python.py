"""The Python reference, as a directive to mkdocstrings for each public name."""

import inspect
import re
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import Any

from tests.public import exported, methods, results

OTHERS = "Errors, and what every result has"
SECTIONS = {
    "Triangles and files": ("triangle", "io", "datasets"),
    "Models and their results": ("models", "risk", "papers"),
    "Reviews and portfolios": ("review", "portfolio"),
    "Pricing": ("tariff", "tabular", "credibility"),
    "Plots": ("report",),
    OTHERS: (),
}
"""The packages whose names each section has."""


def python_reference() -> str:
    """The exported names of each section, and then the results that they give."""
    titles = {package: title for title, packages in SECTIONS.items() for package in packages}
    names = {each: f"rs.{name}" for name, each in sorted(exported().items())}
    names |= {each: each.__name__ for each in results() if each not in names}
    shown = {*methods(), *_words_of_the_manual()}
    entries = defaultdict(list)
    for each, name in names.items():
        options: dict[str, object] = {"heading": name, "toc_label": name, "heading_level": 3}
        bases = [base for base in getattr(each, "__mro__", ())[1:] if base in names]
        if inspect.isclass(each):
            options["members"] = _members(each, bases, shown) or "false"
        lines = [f"::: {_path(each)}", "    options:"]
        lines += (f"      {key}: {value}" for key, value in options.items())
        if bases:
            lines.append(f"\nIt has all that [{names[bases[0]]}][{_path(bases[0])}] has.")
        entries[titles.get(each.__module__.split(".")[1], OTHERS)].append("\n".join(lines))
    return "\n\n".join(part for title in SECTIONS for part in (f"## {title}", *entries[title]))


def _path(named: Any) -> str:
    return f"{named.__module__}.{named.__qualname__}"


def _words_of_the_manual() -> set[str]:
    """A property is public if a page for users names it, as `table` or fit.table."""
    every = Path(__file__).parents[1].rglob("*.md")
    pages = (each for each in every if each.stem not in ("architecture", "contributing"))
    return {
        word for page in pages for word in re.findall(r"[`.]([a-z]\w*)", page.read_text("utf-8"))
    }


def _members(owner: type, bases: list[type], shown: Collection[str]) -> list[str]:
    """Its public methods and explained properties, but for those that stand under a base."""
    found = []
    for name, member in inspect.getmembers(owner):
        if isinstance(member, property | cached_property):
            is_shown = name in shown and bool(member.__doc__)
        else:
            is_shown = getattr(member, "__qualname__", None) in shown
        if is_shown and not any(getattr(base, name, None) == member for base in bases):
            found.append(name)
    return found
