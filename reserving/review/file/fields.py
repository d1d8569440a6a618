"""The checked values of a table in a review file, and errors that name their line."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from reserving.errors import FitError, InputError, ReservingError, listing
from reserving.review.file.statements import KeyPath, lines_of
from reserving.spelling import spell

_Made = TypeVar("_Made")


@dataclass(frozen=True)
class ReviewText:
    """A review file's text. Its lines are looked up only when a message needs one."""

    path: Path
    text: str

    @cached_property
    def lines(self) -> dict[KeyPath, int]:
        return lines_of(self.text)

    def beside(self, name: str) -> Path:
        """A file that the review names."""
        return self.path.parent / Path(name).expanduser()


@dataclass(frozen=True)
class KeyPlace:
    """A key or a table in a review file. It reads as "review.toml, line 12"."""

    source: ReviewText
    path: KeyPath = ()

    def __truediv__(self, key: str | int) -> "KeyPlace":
        return KeyPlace(self.source, (*self.path, key))

    def __str__(self) -> str:
        path, lines = self.path, self.source.lines
        while path not in lines:
            path = path[:-1]
        return f"{self.source.path}, line {lines[path]}"

    def error(self, cause: object, subject: str = "") -> ReservingError:
        """`cause` is a message, or an error that keeps its kind. `subject` is a segment's name."""
        kind = FitError if isinstance(cause, FitError) else InputError
        return kind(f"{self}{subject and f', segment {subject!r}'}: {cause}")

    @contextmanager
    def blamed(self, subject: str = "") -> Iterator[None]:
        """Lead any error in the block with this place."""
        try:
            yield
        except ReservingError as error:
            raise self.error(error, subject) from None


def made_from(
    make: Callable[[Mapping[str, Any]], _Made],
    values: Mapping[str, Any],
    places: Mapping[str, KeyPlace],
    whole: KeyPlace,
    subject: str = "",
) -> _Made:
    """`make(values)`. An error is placed at the key without which it goes away, or else `whole`."""

    def fault(values: Mapping[str, Any]) -> str | None:
        try:
            make(values)
        except ReservingError as error:
            return str(error)
        return None

    try:
        return make(values)
    except ReservingError as error:
        place = whole
        for key in reversed(list(values)):
            remaining = fault({name: each for name, each in values.items() if name != key})
            if remaining is None or (remaining != str(error) and place is whole):
                place = places.get(key, whole)
            if remaining is None:
                break
        raise place.error(error, subject) from None


class Fields:
    """One table of the file. Each method gives the value of a key, or refuses its type."""

    def __init__(self, values: object, place: KeyPlace) -> None:
        if not isinstance(values, dict):
            raise place.error(f"{values!r} stands where a table should. Write it as {{ a = 1 }}.")
        self.values: dict[str, Any] = values
        self.place = place

    def __contains__(self, key: str) -> bool:
        return key in self.values

    @property
    def places(self) -> dict[str, KeyPlace]:
        return {key: self.place / key for key in self.values}

    def allow(self, known: Collection[str], what: str) -> "Fields":
        """Refuse any other key. `what` names the table, to start a sentence."""
        for key in self.values:
            if key not in known:
                raise (self.place / key).error(
                    f"{what} has no key '{key}'. {instead_of(key, known)}"
                )
        return self

    def wrong(self, key: str, wanted: str) -> ReservingError:
        text = f"{spell(key, self.values[key])} cannot be used. Give {wanted}."
        return (self.place / key).error(text)

    def text(self, key: str) -> str:
        """Empty if the key is absent."""
        value = self.values.get(key, "")
        if not isinstance(value, str):
            raise self.wrong(key, "text, in quotes")
        return value

    def switch(self, key: str) -> bool:
        value = self.values.get(key, False)
        if not isinstance(value, bool):
            raise self.wrong(key, "true or false")
        return value

    def day(self, key: str) -> date | None:
        value = self.values.get(key)
        try:
            return None if value is None else date.fromisoformat(str(value)[:10])
        except ValueError:
            raise self.wrong(key, "a date, as 2025-01-31") from None

    def labels(self, key: str) -> tuple[str, ...]:
        """One name or number, or a list of them, as text."""
        value = self.values.get(key, [])
        listed = value if isinstance(value, list) else [value]
        if any(isinstance(each, bool | list | dict) for each in listed):
            raise self.wrong(key, "a name or a number, or a list of them")
        return tuple(map(str, listed))

    def table(self, key: str) -> "Fields":
        """Empty if the key is absent."""
        if not isinstance(self.values.get(key, {}), dict):
            raise self.wrong(key, "one table, under a header in single brackets or as { a = 1 }")
        return Fields(self.values.get(key, {}), self.place / key)

    def tables(self, key: str) -> list["Fields"]:
        found = self.values.get(key, [])
        if not isinstance(found, list):
            header = ".".join(part for part in (*self.place.path, key) if isinstance(part, str))
            text = f"'{key}' is a list of tables. Start each with [[{header}]], in double brackets."
            raise (self.place / key).error(text)
        return [Fields(each, self.place / key / number) for number, each in enumerate(found)]


def instead_of(name: str, known: Collection[str]) -> str:
    """The way out of a name that is not known."""
    if close := get_close_matches(name, known, n=1):
        return f"Did you mean '{close[0]}'?"
    return f"Use one of: {listing(known, 40)}." if known else "Leave it out."
