"""From a review's text to its entries. Nothing in the text is run."""

import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from reserving.errors import InputError, listing
from reserving.io.options import ReadOptions
from reserving.models.ladder.options import FactorOptions
from reserving.models.registry import MODELS
from reserving.options import options_of, parsers, values_from
from reserving.options.checks import is_number, is_whole
from reserving.review.file.entries import (
    FORMAT,
    DataEntry,
    ExcludeEntry,
    MethodEntry,
    ReviewFile,
    RiskOptions,
    SegmentEntry,
    SelectEntry,
    SignedEntry,
    declared_options,
)
from reserving.review.file.fields import Fields, KeyPlace, ReviewText, instead_of, made_from
from reserving.spelling import spelling
from reserving.triangle.measures import AMOUNTS

SPLITTING = ("by", "only", "each_sheet")
"""The keys of `data` that make many segments of one file."""

_HEADING = ("format", "title", "currency", "basis", "prepared_by", "prepared_on", "previous")
_SHARED = ("data", "method", "select", "exclude")
_OF_A_METHOD = ("model", "factors_from", "reason", "reasons")
_OF_FACTORS = ("on", *options_of(FactorOptions))
_OF_DATA = ("file", *SPLITTING, *options_of(ReadOptions))
WEIGHT_ROUNDING = 1e-9


@spelling("keys")
def parse_review(source: ReviewText) -> ReviewFile:
    top = Fields(_content(source), KeyPlace(source))
    _require_format(top)
    top.allow((*_HEADING, "signed", "risk", *_SHARED, "segment"), "A review")
    risk = _risk(top.table("risk"))
    nothing = SegmentEntry(
        "", None, {}, (), (), risk.spread, top.place / "risk" / "spread", False, "", top.place
    )
    shared = _amended(nothing, top)
    segments: dict[str, SegmentEntry] = {}
    for table in top.tables("segment"):
        entry = _segment(shared, table)
        if entry.name in segments:
            raise (table.place / "name").error(f"'{entry.name}' names two segments. Rename one.")
        segments[entry.name] = entry
    if not segments and not (shared.data and "file" in shared.data.values):
        raise top.place.error('There is no data. Add a [[segment]] with data = { file = "..." }.')
    return ReviewFile(
        source,
        top.values,
        title=top.text("title"),
        currency=top.text("currency"),
        basis=top.text("basis"),
        prepared_by=top.text("prepared_by"),
        prepared_on=top.day("prepared_on"),
        signed=_signed(top.table("signed")) if "signed" in top else None,
        previous=source.beside(top.text("previous")) if "previous" in top else None,
        risk=risk,
        shared=shared,
        segments=segments,
    )


def _content(source: ReviewText) -> dict[str, Any]:
    try:
        return tomllib.loads(source.text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        cause, _, position = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", position)
        line = found[1] if found else source.text.rstrip().count("\n") + 1
        raise InputError(
            f"{source.path}, line {line}: this is not TOML ({cause}). Text goes in quotes, a key "
            "stands once in its table, and a path is written with forward slashes."
        ) from None


def _require_format(top: Fields) -> None:
    if "format" not in top:
        raise top.place.error(f"A review starts with format = {FORMAT}. Add that line.")
    version = top.values["format"]
    if not is_whole(version) or version < 1:
        raise top.wrong("format", f"{FORMAT}, without quotes")
    if version > FORMAT:
        raise (top.place / "format").error(
            f"The review has format {version}, and this release reads up to format {FORMAT}. "
            "Upgrade tweedie-reserving."
        )


def _risk(table: Fields) -> RiskOptions:
    declared = options_of(RiskOptions)
    table.allow(declared, "[risk]").text("spread")

    def make(values: Mapping[str, Any]) -> RiskOptions:
        return RiskOptions(**values_from(values, declared))

    return made_from(make, table.values, table.places, table.place)


def _signed(table: Fields) -> SignedEntry:
    table.allow(("by", "on", "data", "selections", "ultimate"), "[signed]")
    ultimate = table.values.get("ultimate")
    if ultimate is not None and not is_number(ultimate):
        raise table.wrong("ultimate", "a number")
    if not table.text("by"):
        raise table.place.error('[signed] names nobody. Add by = "...", or remove the table.')
    digests = table.text("data"), table.text("selections")
    return SignedEntry(table.text("by"), table.day("on"), *digests, ultimate)


def _segment(shared: SegmentEntry, table: Fields) -> SegmentEntry:
    table.allow(("name", "reason", "leave_out", "spread", *_SHARED), "A segment")
    if not (name := " ".join(table.labels("name"))):
        raise table.place.error('The segment has no name. Add name = "...".')
    for key in SPLITTING:
        if key in table.table("data"):
            raise (table.place / "data" / key).error(
                f"A [[segment]] is one triangle, so it takes no '{key}'. To make a segment of "
                "every triangle in a file, move `data` to the top of the review, above the first "
                "table."
            )
    if "spread" in table:
        shared = replace(shared, spread=table.text("spread"), spread_place=table.place / "spread")
    if shared.data and shared.data.splits:
        shared = replace(shared, data=None)
    entry = _amended(shared, table)
    if entry.data and "file" not in entry.data.values:
        raise (table.place / "data").error('The data names no file. Add file = "...".')
    return replace(
        entry, name=name, leave_out=table.switch("leave_out"), reason=table.text("reason")
    )


def _amended(base: SegmentEntry, table: Fields) -> SegmentEntry:
    """What is shared, with the data, methods, selections and exclusions of one table."""
    return replace(
        base,
        data=_data(base.data, table.table("data")) if "data" in table else base.data,
        methods=_methods(base.methods, table.table("method")),
        selects=(*base.selects, *map(_select, table.tables("select"))),
        exclusions=(*base.exclusions, *map(_exclusion, table.tables("exclude"))),
        place=table.place,
    )


def _data(base: DataEntry | None, table: Fields) -> DataEntry:
    table.allow(_OF_DATA, "`data`")
    for key in ("file", "encoding"):
        table.text(key)
    for key in ("by", "sum_over"):
        given = table.values.get(key, [])
        names = given if isinstance(given, list) else [given]
        if not all(isinstance(each, str) for each in names):
            raise table.wrong(key, "a column's name in quotes, or a list of them")
    by, each_sheet = table.labels("by"), table.switch("each_sheet")
    if by and each_sheet:
        raise table.place.error("'by' and 'each_sheet' both split the file. Keep one.")
    if "only" in table and not (isinstance(table.values["only"], list) and (by or each_sheet)):
        raise table.wrong("only", "a list of segments, together with 'by' or 'each_sheet'")
    if (by or each_sheet) and "file" not in table:
        raise table.place.error('The data names no file. Add file = "...".')
    if base is None:
        return DataEntry(table.values, table.place, table.places)
    return DataEntry({**base.values, **table.values}, table.place, {**base.places, **table.places})


def _methods(shared: Mapping[str, MethodEntry], tables: Fields) -> Mapping[str, MethodEntry]:
    if not tables.values:
        return shared
    methods = dict(shared)
    for name in tables.values:
        methods[name] = _method(name, shared.get(name), tables.table(name))
    return {name: _with_factors(each, methods) for name, each in methods.items()}


def _method(name: str, shared: MethodEntry | None, table: Fields) -> MethodEntry:
    """A table that names no model amends the shared method. One that does replaces it."""
    if "model" in table:
        model = table.text("model")
        if model not in MODELS:
            text = f"There is no model '{model}'. {instead_of(model, MODELS)}"
            raise (table.place / "model").error(text)
        shared = MethodEntry(name, model, {}, None, "", {}, table.place, {})
    elif shared is None:
        table.allow((*_OF_A_METHOD, *(k for m in MODELS for k in declared_options(m))), "A method")
        raise table.place.error(
            f"The method '{name}' names no model. Add model = \"mack\", or another of: "
            f"{listing(MODELS, 40)}."
        )
    known = declared_options(shared.model)
    table.allow((*_OF_A_METHOD, *known), f"A method of the model '{shared.model}'")
    options = {key: value for key, value in table.values.items() if key not in _OF_A_METHOD}
    factors_from = table.text("factors_from") or shared.factors_from
    for key in options:
        if factors_from and key in _OF_FACTORS:
            raise (table.place / key).error(
                f"The method '{name}' has '{key}' from '{factors_from}', with its factors. Set it "
                "there, or leave out factors_from."
            )
    reasons = table.table("reasons")
    reasons.allow((*known, *filter(re.compile(r"\d").search, reasons.values)), "`reasons`")
    return replace(
        shared,
        options={**shared.options, **options},
        factors_from=factors_from,
        reason=table.text("reason") if "reason" in table else shared.reason,
        reasons={**shared.reasons, **{key: reasons.text(key) for key in reasons.values}},
        place=table.place,
        places={**shared.places, **table.places},
    )


def _with_factors(method: MethodEntry, methods: Mapping[str, MethodEntry]) -> MethodEntry:
    """With the measure, the selected factors and the tail of the method that it has them from."""
    if method.factors_from is None:
        return method
    place, source = method.places["factors_from"], methods.get(method.factors_from)
    if source is None or source.factors_from:
        others = [name for name, each in methods.items() if not each.factors_from]
        raise place.error(
            f"There is no method '{method.factors_from}' with factors of its own. "
            f"{instead_of(method.factors_from, others)}"
        )
    for each in (method, source):
        if not set(declared_options(each.model)).issuperset(_OF_FACTORS):
            raise place.error(f"The model '{each.model}' selects no factors. Leave this line out.")
    own = {key: value for key, value in method.options.items() if key not in _OF_FACTORS}
    taken = {key: value for key, value in source.options.items() if key in _OF_FACTORS}
    places = {**method.places, **{key: source.places[key] for key in taken}}
    return replace(method, options={**taken, **own}, places=places)


def _select(table: Fields) -> SelectEntry:
    table.allow(("origins", "weights", "ultimate", "reason"), "A selection")
    if not (origins := ",".join(table.labels("origins"))):
        raise table.place.error(
            'The selection names no origins. Add origins = "all", "2019..2021" or "newest 2".'
        )
    if ("weights" in table) == ("ultimate" in table):
        raise table.place.error("A selection has either weights or an ultimate. Give one of them.")
    ultimate = table.values.get("ultimate")
    if not (ultimate is None or is_number(ultimate) or ultimate in AMOUNTS):
        raise table.wrong("ultimate", 'a number, or "paid" or "incurred" for the amount to date')
    weights = _weights(table.table("weights")) if "weights" in table else None
    return SelectEntry(origins, weights, ultimate, table.text("reason"), table.place)


def _weights(table: Fields) -> dict[str, float]:
    weights = {}
    for name, given in table.values.items():
        try:
            weight = parsers.rate(given) if isinstance(given, str) else given
        except ValueError:
            weight = None
        if not (is_number(weight) and weight >= 0):
            raise table.wrong(name, "a weight from 0 to 1")
        weights[name] = float(weight)
    if abs((total := math.fsum(weights.values())) - 1) > WEIGHT_ROUNDING:
        raise table.place.error(f"The weights sum to {total:.10g}. Make them sum to 1.")
    return weights


def _exclusion(table: Fields) -> ExcludeEntry:
    kinds = ("cells", "origins", "diagonals", "keep_last")
    table.allow((*kinds, "methods", "reason"), "An exclusion")
    if not any(kind in table for kind in kinds):
        raise table.place.error(f"The exclusion names nothing. Give one of: {listing(kinds)}.")
    cells = table.values.get("cells", [])
    if not isinstance(cells, list) or not all(isinstance(c, list) and len(c) == 2 for c in cells):
        raise table.wrong("cells", "a list of origins and developments, as [[2019, 24]]")
    keep_last = table.values.get("keep_last")
    if keep_last is not None and not (is_whole(keep_last) and keep_last > 0):
        raise table.wrong("keep_last", "a whole number from 1 up")
    return ExcludeEntry(
        tuple((str(origin), str(development)) for origin, development in cells),
        ",".join(table.labels("origins")),
        table.labels("diagonals"),
        keep_last,
        table.labels("methods"),
        table.text("reason"),
        table.place,
    )
