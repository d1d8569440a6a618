"""What titles and column names say, in English and the main European languages."""

import re
import unicodedata
from functools import lru_cache

_UNIT = (
    r"(?:years?|yr|y|date|dt|periods?|quarters?|qtr|q|months?|mth|half|"
    r"jahr|datum|quartal|monat|periode|jaar|ar|aar)"
)
_ORIGIN = (
    rf"(?:accident|acc|underwriting|uw|occurr?ence|loss|incurred|injury|incident|policy|service)"
    rf" ?{_UNIT}|(?:date|year) of (?:loss|accident|occurrence|injury|account)|origin\w*|accident$|"
    rf"cohort|a[yqm]|uw?y|py|yoa|dol|(?:schaden?|anfall|zeichnungs|ereignis|skade|ongevals)"
    rf" ?{_UNIT}|"
    r"survenance|souscription|ocurrencia|ocorrencia|origen|accadimento|generazione|"
    r"date (?:de |du )?sinistre|fecha (?:de )?siniestro"
)
_CALENDAR = (
    r"(?:e?valuation|eval|calendar|snapshot|as ?(?:of|at)|cy|stichtag|inventaire|arrete)|"
    r"(?:payment|paid|pay|pmt|transaction|trans|txn|settle(?:ment|d)?|fin|finali[sz](?:ation|ed)|"
    rf"clos(?:e|ed|ing|ure)|accounting|booking|val|cal|zahl(?:ungs)?|kalender|bilanz) ?{_UNIT}|"
    r"date (?:of payment|paid|settled)|(?:date|annee) (?:de )?(?:paiement|reglement)|"
    r"(?:fecha|ano) (?:de )?pago"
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
    "premium": r"premiums?|prem|[gn]?ep|[gn]wp|primes?|primas?|premi|pramien?|beitrage?",
    "payment counts": rf"{_NUMBER_OF} (?:of |de |der |di )?{_PAYMENTS}|{_PAYMENTS} (?:counts?|cnt)",
    "counts": (
        rf"counts?|cnt|cts?|\w*anzahl|aantal|frequency|(?:claim|claims) (?:numbers|nb)|nombres?|"
        rf"^{_NUMBER_OF} (?!\d)\w\w+|numbers? of|^(?:n|numbers?)$"
    ),
    "ratios": (
        r"factors?|ratios?|[lc]dfs?|ata|age to age|link|percent\w*|pattern|\w*faktor\w*|"
        r"facteurs?|coefficients?|cadences?|factores|fattori"
    ),
    "paid": (
        rf"paid|{_PAYMENTS}|paiement|reglement|payes?|regles?|\w*zahlung\w*|[bg]ezahlt\w*|pagad\w+|"
        r"pagat\w|betaald|betalt"
    ),
    "incurred": r"incurred|incur|reported|charges?|\w*aufwand|incurridos?",
    "outstanding": r"outstanding|os|case|reserves?|ibnr|provisions?|\w*ruckstellung\w*|psap",
    "ultimate": r"ultimates?|ult|ultimes?|projected|endschaden\w*",
    "amount": (
        r"amounts?|amt|values?|loss(?:es)?|claims?|costs?|montants?|betrag|wert|importe?|importo|"
        r"bedrag|cum|cumulative|incremental"
    ),
}
_SUMMARY = (
    r"(?:sub ?|grand )?tota(?:ls?|ux|le|al)|sum|summe|somme|suma|gesamt\w*|insgesamt|all|"
    r"averages?|avg|mean|median|min|max|weighted|simple|selected|selection|latest|last|current|"
    r"diagonal|tail|check|moyenne|mittel\w*|durchschnitt|source|notes?"
)
_PRIOR = r"prior|before|earlier|older|pre|previous|anterieur\w*|avant|vorjahre|fruher|vor|bis"
_CUMULATIVE = r"cum|cuml|cumul\w*|kum|kumul\w*|ac?cumul\w*|to date|itd|aufgelaufen\w*"
_INCREMENTAL = (
    rf"(?:non|not|nicht|no|un|de|dis|ent) ?(?:{_CUMULATIVE})|incr|increment\w*|inkrement\w*|"
    r"zuwachs\w*|movements?|in (?:the )?period"
)


@lru_cache(4096)
def simplified(text: str) -> str:
    """'AccidentYear', 'accident_year' and 'Accident  Year' all as 'accident year'."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=[0-9])", " ", text[:200])
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.sub(r"[\W_]+", " ", "".join(letters).casefold()).split())


def _says(words: str, text: str) -> bool:
    return re.search(rf"\b(?:{words})\b", simplified(text)) is not None


def same_name(given: object, found: object) -> bool:
    return " ".join(str(given).casefold().split()) == " ".join(str(found).casefold().split())


def measure(text: str) -> str | None:
    """What a title says the numbers are."""
    text = re.sub(rf"\b(?:{_ORIGIN}|{_CALENDAR})\b", "", simplified(text)).strip()
    return next((name for name, words in _MEASURES.items() if _says(words, text)), None)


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


def is_summary(text: str) -> bool:
    return _says(_SUMMARY, text)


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
    units = {
        1: r"m|mos?|mths?|months?|monthly|mois|monate?n?|meses|mesi",
        3: r"q|dq|qtrs?|quarters?|quarterly|trimestres?|quartale?",
        6: r"h|half|halves|semesters?|semestres?|halbjahre?",
        12: r"y|dy|yrs?|years?|yearly|annual|ans?|annees?|\w*jahre?|anos?",
    }
    text = re.sub(rf"\b(?:{_ORIGIN})\b", "", simplified(text)).replace("half year", "half")
    found = [months for months, words in units.items() if _says(words, text)]
    return found[0] if len(found) == 1 else None


def names_claims(text: str) -> bool:
    """Whether counts under this title are of claims, and so not of payments."""
    claims = r"reported|notified|incurred|open|closed|settled|claims?|sinistres|schaden\w*"
    return measure(text) != "payment counts" and _says(claims, text)


def names_incurred(text: str) -> bool:
    """Whether a sheet's name may mean incurred, as 'Inc' does beside 'Paid'."""
    return measure(text) == "incurred" or _says("inc", text)
