"""What titles and column names say, in English and the main European languages."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

VIEWS = ("paid", "incurred", "outstanding")
_UNIT = (
    r"(?:years?|yr|y|date|dt|periods?|quarters?|qtr|q|months?|mth|half|"
    r"jahr|datum|tag|quartal|monat|periode|jaar|ar|aar)"
)
_ORIGIN = (
    rf"(?:accident|acc|underwriting|uw|occurr?ence|loss|incurred|injury|incident|policy|service)"
    rf" ?{_UNIT}|(?:date|year) of (?:loss|accident|occurrence|injury|account)|origin\w*|accident$|"
    r"years? (?:in which losses were )?incurred|"
    rf"cohort|a[yqm]|uw?y|py|yoa|dol|(?:schaden?|anfall|zeichnungs|ereignis|skade|ongevals)"
    rf" ?{_UNIT}|"
    r"survenance|souscription|ocurrencia|ocorrencia|origen|accadimento|generazione|"
    r"(?:date|annee) (?:de |du )?sinistre|(?:fecha|ano) (?:de )?siniestro|^period start$"
)
_CALENDAR = (
    r"(?:e?valuation|eval|calendar|snapshot|as ?(?:of|at)|cy|stichtag|inventaire|arrete)|"
    r"(?:payment|paid|pay|pmt|transaction|trans|txn|settle(?:ment|d)?|fin|finali[sz](?:ation|ed)|"
    rf"clos(?:e|ed|ing|ure)|accounting|booking|posting|che(?:ck|que)|val|cal|zahl(?:ungs)?|"
    rf"kalender|bilanz|buchungs|geschafts|boek|betaal) ?{_UNIT}|"
    r"(?:date|year) (?:of payment|of transaction|paid|settled)|"
    r"(?:date|annee|exercice) (?:de )?(?:paiement|reglement|comptable)|"
    r"(?:fecha|ano|anno|data) (?:de |do |di )?(?:pago|pagamento)"
)
_LAG = (
    r"dev|devt|develop\w*|lag|age|delay|maturity|d[yqm]|abwicklung\w*|entwicklung\w*|delai|"
    r"deroulement|desarrollo|desenvolvimento|sviluppo|antidurata|ontwikkel\w*|utveckling\w*"
)
_PERIOD = rf"^(?:(?:report(?:ed|ing)?|notification|claim) )?{_UNIT}$|^(?:annee|exercice|ano|anno)$"
_NUMBER_OF = r"(?:number|numbers|no|num|nr|nb|n|count|nombre|anzahl|numero|aantal)"
_PAYMENTS = r"(?:payments?|pmts?|paiements|reglements|zahlungen|pagos|pagamenti|betalingen)"
_MEASURES = {
    "identifier": r"id$|code$|key$|(?:claim|policy|company) (?:number|no|nr)$|^unnamed",
    "exposure": (
        r"exposures?|exposition|exposicion|payroll|policies|(?:vehicle|car) years|"
        r"jahreseinheiten"
    ),
    "premium": r"premiums?|prem|[gn]?ep|[gn]wp|primes|prime(?:$| (?:acquise|emise|brute|nette))|"
    r"primas?|premi|pramien?|beitrage?",
    "payment counts": rf"{_NUMBER_OF} (?:of |de |der |di )?{_PAYMENTS}|{_PAYMENTS} (?:counts?|cnt)",
    "counts": (
        r"counts?|cnt|(?:claims?|clm|closed|open|reported|rptd?|paid) cts?|\w*anzahl|aantal|"
        r"cts|ct \d+|frequency|claims? (?:numbers|nb)|nombres?|"
        rf"^{_NUMBER_OF} (?!\d|fault)\w\w+|numbers? of|^(?:n|numbers?)$"
    ),
    "ratios": (
        r"factors?|ratios?|[lc]dfs?|ata|age to age|link|percent\w*|pattern|\w*faktor\w*|"
        r"facteurs?|coefficients?|cadences?|factores|fattori"
    ),
    "paid": (
        rf"paid|{_PAYMENTS}|paiement|reglement|payes?|regles?|\w*zahlung\w*|[bg]ezahlt\w*|pagad\w+|"
        r"pagat\w|pago|betaald|betalt"
    ),
    "incurred": r"incurred|incur|reported|charges?|\w*aufwand|incurridos?",
    "outstanding": r"outstanding|os|case|reserves?|ibnr|provisions?|\w*ruckstellung\w*|psap",
    "ultimate": r"ultimates?|ult|ultimes?|projected|endschaden\w*|estimates? of",
    "amount": (
        r"amounts?|amt|values?|loss(?:es)?|claims?|costs?|montants?|betrag|wert|importe?|importo|"
        r"valor|bedrag|cum|cumulative|incremental|gross|net|brutto|netto|alae|indemnity|expenses?"
    ),
}
_TOTAL = r"(?:sub ?|grand )?tota(?:ls?|ux|le|al)|sum|summe|somme|suma|gesamt\w*|insgesamt"
_SUMMARY = (
    rf"{_TOTAL}|all|"
    r"averages?|avg|mean|median|min|max|weighted|simple|selected|selection|"
    r"diagonal|check|moyenne|mittel\w*|durchschnitt|source|notes?"
)
_PRIOR = r"prior|before|earlier|older|pre|previous|anterieur\w*|avant|vorjahre|fruher|vor|bis"
_CUMULATIVE = r"cum|cuml|cumul\w*|kum|kumul\w*|ac?cumul\w*|(?<!up )to date|itd|aufgelaufen\w*"
_INCREMENTAL = (
    rf"(?:non|not|nicht|no|un|de|dis|ent) ?(?:{_CUMULATIVE})|incr|increment\w*|inkrement\w*|"
    r"zuwachs\w*|movements?|in (?:the )?period"
)
_MONTHS_IN = {
    1: r"m|mos?|mths?|months?|monthly|mois|monate?n?|mes|meses|mes[ei]|maand(?:en)?|[个ヶか]月",
    3: r"q|dq|qtrs?|quarters?|quarterly|trimestr(?:es?|i)|quartale?",
    6: r"h|half|halves|semesters?|semestres?|halbjahre?",
    12: r"y|dy|yrs?|years?|yearly|annual|ans?|annees?|\w*jahre?|anos?|ann[oi]|jaar|a?ar|年[目度]?",
}
# Databases run words together, as in CUMPAIDLOSS.
_STEMS = (
    "accident|acc|origin|development|dev|calendar|valuation|year|yr|quarter|qtr|month|period|date|"
    "lag|cumulative|cum|incremental|incurred|incur|incr|paid|payments?|loss(?:es)?|claims?|amount|"
    "amt|counts?|earned|premium|prem|case|reserves?|reported"
)


@lru_cache(4096)
def simplified(text: str) -> str:
    """'AccidentYear', 'accident_year' and 'Accident  Year' all as 'accident year'."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])", " ", text[:200])
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    found = re.sub(r"[\W_]+", " ", "".join(letters).casefold()).split()
    return " ".join(stem for word in found for stem in _stems(word))


def _stems(word: str) -> list[str]:
    stems = re.findall(_STEMS, word)
    return stems if "".join(stems) == word else [word]


def _says(words: str, text: str) -> bool:
    return re.search(rf"\b(?:{words})\b", simplified(text)) is not None


def same_name(given: object, found: object) -> bool:
    first, second = (unicodedata.normalize("NFC", str(each)) for each in (given, found))
    return first.casefold().split() == second.casefold().split()


def measure(text: str) -> str | None:
    """What a title says the numbers are."""
    text = re.sub(rf"\b(?:{_ORIGIN}|{_CALENDAR})\b", "", simplified(text)).strip()
    said = [name for name, words in _MEASURES.items() if _says(words, text)]
    # "Paid losses and earned premium" stands over claims; "Paid premium" does not.
    if {"paid", "incurred"} & set(said) and _says("claims|loss(?:es)?", text):
        said = [name for name in said if name not in ("exposure", "premium")]
    return next(iter(said), None)


def measure_of_titles(titles: Sequence[str]) -> str | None:
    """What the nearest title says. One that says only "amounts" leaves their kind to the others."""
    said = [each for each in map(measure, titles) if each]
    if said and said[0] in ("amount", "identifier"):
        return next((each for each in said if each in VIEWS), said[0])
    return next(iter(said), None)


def role(text: str) -> str | None:
    """What a column of a long table holds, going by its name."""
    named = measure(text)
    if named in (None, "amount", "identifier"):
        for name, words in (("origin", _ORIGIN), ("development", f"{_LAG}|{_CALENDAR}")):
            if _says(words, text):
                return name
    return "period" if _says(_PERIOD, text) else named


def names_origin(text: str) -> bool:
    return _says(_ORIGIN, text)


def names_lag(text: str) -> bool:
    return _says(_LAG, text)


def names_valuation(text: str) -> bool:
    """Whether dates under this name are those of snapshots rather than of payments."""
    return _says(r"e?valuation|eval|val|snapshot|as ?(?:of|at)|stichtag|inventaire", text)


def names_payment(text: str) -> bool:
    """Whether dates under this name are those of payments, and so not of running totals."""
    return _says(rf"{_MEASURES['paid']}|pay|trans\w*|txn|settle\w*|fin\w*", text)


def names_report(text: str) -> bool:
    """Whether dates under this name are those on which claims became known."""
    return _says(r"report(?:ed)?|notification|notified|melde\w*|declaration", text)


def names_status(text: str) -> bool:
    """Whether a column describes a claim, which may well be 'Reported', 'Paid' or 'Total'."""
    return _says(r"status|state|statut|estado|severity|damage|disability", text)


def names_recovery(text: str) -> bool:
    return _says(r"recover\w*|salvage|subro\w*|refund|credit|receipt|recours|regress", text)


def is_total(text: str) -> bool:
    """Whether a text is the word for a total and nothing else, unlike 'Total loss'."""
    return re.fullmatch(_TOTAL, simplified(text)) is not None


def is_summary(text: str) -> bool:
    return _says(_SUMMARY, text)


def names_latest(text: str) -> bool:
    """Whether a label could be the last period of an axis, or else a copy of the diagonal."""
    return _says("latest|last|current|tail", text)


def is_prior(text: str) -> bool:
    """Whether a label lumps older origins together, as '2010 and prior' does."""
    return _says(_PRIOR, text) or re.match(r"(?:<=?|≤) ?\d{4}", text) is not None


def stated_basis(text: str) -> bool | None:
    """True if a text says cumulative, False if incremental, None if neither or both."""
    rest = re.sub(rf"\b(?:{_INCREMENTAL})\b|\byear to date\b", "", simplified(text))
    cumulative, incremental = _says(_CUMULATIVE, rest), _says(_INCREMENTAL, text)
    return None if cumulative == incremental else cumulative


def stated_months(text: str) -> int | None:
    """The months in the unit that a text gives for development."""
    text = re.sub(rf"\b(?:{_ORIGIN})\b", "", simplified(text)).replace("half year", "half")
    found = [months for months, words in _MONTHS_IN.items() if _says(words, text)]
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


def names_claims(text: str) -> bool:
    """Whether counts under this title are of claims, and so not of payments."""
    claims = r"reported|notified|incurred|open|closed|settled|claims?|sinistres|schaden\w*"
    return measure(text) != "payment counts" and _says(claims, text)


def names_incurred(text: str) -> bool:
    """Whether a sheet's name may mean incurred, as 'Inc' does beside 'Paid'."""
    return measure(text) == "incurred" or _says("^inc", text)
