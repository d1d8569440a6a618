"""What titles and names say. The words are in `vocabulary.toml`: its ORIGIN is `words.ORIGIN`."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.resources import files

from reserving.io import thresholds

VOCABULARY = tomllib.loads(
    files("reserving.io.parse").joinpath("vocabulary.toml").read_text("utf-8")
)
_STEMS = "|".join(VOCABULARY["stems"])
_NUMBERS = {word: k for each in VOCABULARY["numbers"] for k, word in enumerate(each.split(), 1)}


@dataclass(frozen=True)
class Words:
    """Ways to say one thing, as a regular expression for whole words of `simplified` text."""

    pattern: str

    @cached_property
    def _compiled(self) -> re.Pattern[str]:
        return re.compile(rf"\b(?:{self.pattern})\b")

    def are_in(self, text: object) -> bool:
        return self._compiled.search(simplified(str(text))) is not None

    def are_all_of(self, text: object) -> bool:
        return self._compiled.fullmatch(simplified(str(text))) is not None

    def cut_from(self, text: str) -> str:
        return " ".join(self._compiled.sub("", simplified(text)).split())


@cache
def entry(name: str) -> Words:
    """An entry of the vocabulary, with those that it refers to written out."""
    if name not in VOCABULARY["words"]:
        raise AttributeError(f"The vocabulary has no {name}.")
    pattern = "|".join(VOCABULARY["words"][name])
    return Words(re.sub(r"\{([A-Z_]+)\}", lambda other: f"(?:{entry(other[1]).pattern})", pattern))


def __getattr__(name: str) -> Words:
    return entry(name)


@lru_cache(4096)
def simplified(text: str) -> str:
    """'AccidentYear', 'accident_year' and 'Accident  Year' all as 'accident year'."""
    text = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])", " ", text[: thresholds.LONGEST_TITLE]
    )
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    found = re.sub(r"[\W_]+", " ", "".join(letters).casefold()).split()
    return " ".join(stem for word in found for stem in _stems(word))


def _stems(word: str) -> list[str]:
    stems = re.findall(_STEMS, word)
    return stems if "".join(stems) == word else [word]


def number_in_words(text: str) -> int | None:
    return int(text) if text.isdecimal() else _NUMBERS.get(text)


def is_prior(text: str) -> bool:
    """Whether a label lumps older origins together, as '2010 and prior' does."""
    return entry("PRIOR").are_in(text) or re.match(r"(?:<=?|≤) ?\d{4}", text) is not None


def stated_basis(text: str) -> bool | None:
    """True if a text says cumulative, False if incremental, None if neither or both."""
    cumulative = entry("CUMULATIVE").are_in(entry("INCREMENTAL").cut_from(text))
    return None if cumulative == entry("INCREMENTAL").are_in(text) else cumulative


def stated_months(text: str) -> int | None:
    """The months in the unit that a text gives for development."""
    text = entry("ORIGIN").cut_from(text).replace("half year", "half")
    units = {"MONTHS": 1, "QUARTERS": 3, "HALVES": 6, "YEARS": 12}
    found = [months for unit, months in units.items() if entry(unit).are_in(text)]
    return found[0] if len(found) == 1 else None


def origin_months(text: str) -> int | None:
    """The months in the unit that a title such as 'by accident year' gives for the origins."""
    units = re.findall(r"\b(?:accident|origin|policy|underwriting) (\w+)", simplified(text))
    return stated_months(" ".join(units))


@lru_cache(4096)
def unit_named(name: str) -> tuple[str, int]:
    """A column's name without the unit that ends it, and that unit's months, or 0."""
    subject, _, unit = simplified(name).rpartition(" ")
    return subject, stated_months(unit) or 0
