"""What holds for the whole package: how it speaks of options, its notes, and its names."""

import ast
import json
import re
from collections import Counter

import pandas as pd
import pytest

from reserving.notes import Note
from reserving.presentation import Result
from tests.release import interface
from tests.support import ROOT

PACKAGE = ROOT / "reserving"
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def flags_by_hand(tree):
    """The strings that hold a flag, but for docstrings and the `command` of `either`."""
    allowed = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            allowed.add(node.value)
        elif isinstance(node, ast.keyword) and node.arg == "command":
            allowed.update(ast.walk(node))
    return [
        node.value
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and node not in allowed and isinstance(node.value, str)
        if re.search(r"(?<![\w!-])--[a-z]", node.value)
    ]


def test_flags_are_found_where_they_are_written_by_hand():
    source = '''"""--doc"""\nf"Give --as-of {x}."\neither(python="a", command="--b")'''
    assert flags_by_hand(ast.parse(source)) == ["Give --as-of "]


def test_only_the_command_line_writes_flags_by_hand():
    library = {
        name: tree
        for name, tree in TREES.items()
        if not name.startswith("cli/") and name != "spelling.py"
    }
    found = {name: flags_by_hand(tree) for name, tree in library.items()}
    assert {name: texts for name, texts in found.items() if texts} == {}


def test_only_a_note_knows_how_a_warning_starts():
    holders = {
        name
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and re.match(r"Warning\b", str(node.value))
    }
    assert holders == {"notes.py"}


def test_no_two_classes_have_one_name():
    names = Counter(
        node.name
        for tree in TREES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def loops_used_as_an_if(tree):
    """The lines of the loops that always end in their first round."""
    return [
        node.lineno
        for node in ast.walk(tree)
        if isinstance(node, ast.For)
        if isinstance(node.body[-1], ast.Raise | ast.Return | ast.Break)
        if not any(isinstance(each, ast.Continue) for each in ast.walk(node))
    ]


def test_no_loop_is_used_as_an_if():
    assert loops_used_as_an_if(ast.parse("for name in unknown:\n    raise KeyError(name)")) == [1]
    found = {name: loops_used_as_an_if(tree) for name, tree in TREES.items()}
    assert {name: lines for name, lines in found.items() if lines} == {}


@pytest.fixture(scope="module")
def with_notes():
    """One of everything that has notes."""
    found = interface.objects().items()
    return {
        name: each for name, each in found if hasattr(each, "notes") and not isinstance(each, type)
    }


def test_every_note_has_a_code(with_notes):
    notes = [note for each in with_notes.values() for note in each.notes]
    notes += list(with_notes["a portfolio"].segment_notes["note"])
    assert len(notes) > len(with_notes)
    assert [note for note in notes if not isinstance(note, Note) or note.code == "text"] == []


def test_every_result_has_every_output(with_notes):
    for name, result in with_notes.items():
        if name in ("a triangle", "segments"):
            continue
        assert isinstance(result, Result), name
        assert repr(result).startswith(result.title), name
        assert "<table>" in result._repr_html_(), name
        assert isinstance(result.main_table(), pd.DataFrame), name
        content = json.loads(json.dumps(result.to_dict(), allow_nan=False))
        assert content["notes"] == list(result.notes), name
        assert content["note_details"] == [note.to_dict() for note in result.notes], name
