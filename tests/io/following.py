"""Following an error's message, for every reading that any test of the reader sees refused."""

import re
from functools import wraps

import reserving as rs
from reserving import spelling

INSTRUCTION = re.compile(
    r"\b(?:add|check|choose|clear|complete|convert|correct|fill|give|label|leave|must|name|open|pick|"
    r"put|read both|remove|rename|reverse|save|see|split|take|type|upgrade|use|write)\b",
    re.IGNORECASE,
)


class Follower:
    """Hears each option that is spelled with a value, and tries those that a message offers."""

    def __init__(self, monkeypatch):
        self.spelled, as_flags = {}, spelling.as_flags

        def heard(options):
            self.spelled[as_flags(options)] = options
            return as_flags(options)

        monkeypatch.setattr(spelling, "as_flags", heard)
        for name in ("read_triangle", "read_losses", "read_segments", "read_table"):
            monkeypatch.setattr(rs, name, self.following(getattr(rs, name)))

    def offers(self, message):
        """Options that stand side by side are one offer."""
        flag = "|".join(map(re.escape, sorted(self.spelled, key=len, reverse=True))) or "$^"
        for run in re.findall(rf"(?:{flag})(?: (?:{flag}))*", message):
            yield {k: v for text in re.findall(flag, run) for k, v in self.spelled[text].items()}

    def follow(self, read, source, options, error, depth=3):
        """Each offer must lead on, and a message that has none must say what to do."""
        assert INSTRUCTION.search(str(error)), error
        for offer in list(self.offers(str(error))):
            changed = options | offer
            if "where" in offer:
                changed["where"] = options.get("where", {}) | offer["where"]
            try:
                read(source, **changed)
            except rs.InputError as further:
                if str(further) == str(error) and offer.keys() <= options.keys():
                    continue  # The message only quotes what was given.
                goes_on = any(changed | each != changed for each in self.offers(str(further)))
                assert depth and goes_on, f"{error}\nled by {offer} to\n{further}"
                self.follow(read, source, changed, further, depth - 1)

    def following(self, read):
        @wraps(read)
        def checked(source, **options):
            try:
                return read(source, **options)
            except rs.InputError as error:
                self.follow(read, source, options, error)
                raise

        return checked
