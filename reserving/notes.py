"""Notes: what was assumed or chosen for the user, and what may make a figure wrong."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Self

from reserving.spelling import either

Severity = Literal["routine", "note", "warning"]
"""Routine notes come with any clean run, and are `folded`. A warning may make a figure wrong."""

_WARNING = "Warning: "


class Note(str):
    """A sentence for the user. A program can take it as text, or ask what it is about.

    `code` names the kind of note, as "missing-cells", and stays when the wording changes. `place`
    is the cell, origin, column or sheet that it concerns, if any. `text` lacks the "Warning: " that
    a warning starts with. `brief` is the few words that stand for a routine note when it is
    `folded`. Every guess about the user's data needs them, and so does a figure that no table has.
    """

    code: str
    text: str
    severity: Severity
    place: str | None
    brief: str

    def __new__(
        cls,
        code: str,
        text: str,
        place: str | None = None,
        severity: Severity = "note",
        brief: str = "",
    ) -> Self:
        note = super().__new__(cls, _WARNING + text if severity == "warning" else text)
        note.code, note.text, note.place, note.severity = code, text, place, severity
        note.brief = brief
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, self.text, self.place, self.severity, self.brief)

    @classmethod
    def warning(cls, code: str, text: str, place: str | None = None) -> Self:
        return cls(code, text, place, "warning")

    @classmethod
    def routine(cls, code: str, text: str, place: str | None = None, *, brief: str = "") -> Self:
        return cls(code, text, place, "routine", brief)

    @classmethod
    def from_text(cls, text: str) -> "Note":
        """A user's own note, or one from a saved file that holds only its text."""
        if isinstance(text, Note):
            return text
        severity: Severity = "warning" if text.startswith(_WARNING) else "note"
        return cls("text", text.removeprefix(_WARNING), None, severity)

    @property
    def is_warning(self) -> bool:
        return self.severity == "warning"

    def about(self, subject: str) -> Self:
        """The same note, led by the model, measure or segment that it concerns."""
        brief = self.brief and f"{self.brief} ({subject})"
        return type(self)(self.code, f"{subject}: {self.text}", self.place, self.severity, brief)

    def followed_by(self, remark: str) -> Self:
        """The same note, with a remark after it."""
        return type(self)(self.code, f"{self.text} {remark}", self.place, self.severity, self.brief)

    def to_dict(self) -> dict[str, str | None]:
        return {name: getattr(self, name) for name in ("code", "severity", "place", "text")}


class Notes(list[Note]):
    """Notes in the order in which they arise."""

    def add(self, code: str, text: str, place: str | None = None) -> None:
        self.append(Note(code, text, place))

    def warn(self, code: str, text: str, place: str | None = None) -> None:
        self.append(Note.warning(code, text, place))

    def routine(self, code: str, text: str, place: str | None = None, *, brief: str = "") -> None:
        self.append(Note.routine(code, text, place, brief=brief))


def with_owners(by_owner: Sequence[tuple[str, Iterable[Note]]]) -> list[Note]:
    """Each note once, led by the names of those that have it, unless all do."""
    owners: dict[Note, list[str]] = {}
    for name, notes in by_owner:
        for note in notes:
            owners.setdefault(note, []).append(name)
    return [
        note if len(names) == len(by_owner) else note.about(", ".join(names))
        for note, names in owners.items()
    ]


def warnings_last(notes: Iterable[str]) -> list[Note]:
    """Each note once, and otherwise in the order given."""
    return sorted(dict.fromkeys(map(Note.from_text, notes)), key=lambda note: note.is_warning)


def folded(notes: Iterable[str]) -> list[Note]:
    """What a screen shows: one line for the routine notes, then the others, and warnings last.

    A single routine note is as short as that line, and stays whole.
    """
    listed = warnings_last(notes)
    routine = [note for note in listed if note.severity == "routine"]
    if len(routine) < 2:
        return listed
    text = f"{len(routine)} routine notes (see {either(python='.notes', command='--verbose')})"
    if briefs := "; ".join(dict.fromkeys(note.brief for note in routine if note.brief)):
        text += f": {briefs}"
    others = [note for note in listed if note.severity != "routine"]
    return [Note.routine("folded", f"{text}."), *others]
