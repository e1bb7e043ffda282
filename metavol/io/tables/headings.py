"""What a column's heading says that it holds."""

import re
from dataclasses import dataclass

from metavol.io.draft.bound_keys import as_words

ID_HEADING = r"(reaction|rxn|exchange(reaction)?|bigg)s?(id)?s?|ids?|identifier|abbreviation"
TARGET_HEADING = (
    rf"(first|second)?({ID_HEADING}|(gene|target|knockout|locus)s?(id|tag)?s?)[12ab]?|first|second"
)
_UNIT = r"[mµμun]?mol|g|g?dw|g?dcw|g?cdw|h|hr|per|\d"
_FILLER = rf"flux(es)?|rates?|bounds?|bnds?|limits?|values?|val|v|new|allowed|reaction|rxn|exchange|{_UNIT}"
STATISTIC = re.compile(
    r"\b(mean|average|avg|median|sd|std|stdev|sem?|errors?|err|deviation|variance|ci|confidence|quartile)\b"
)
# No heading, one that pandas, R or Excel made up, or only the unit of a flux.
_UNINFORMATIVE = re.compile(
    rf"([0-3]|(unnamed|v|x|var|col|column) \d)?|[mµμun]?mol( ({_UNIT}))* (h|hr)( ({_UNIT}))*"
)


@dataclass(frozen=True)
class Heading:
    """The patterns by which the column of one value, such as the lower bound, is known.

    The two kinds of word count only where none of a table's headings is a usual one.
    """

    # The whole heading, without spaces or a unit in brackets.
    usual: str
    # A word that names the value whatever stands beside it, as in "lb aerobic", unless that is a statistic.
    strong_word: str
    # A word that names it only beside words such as "flux" and units: "max rate", but not "max pH".
    weak_word: str

    def is_suggested_by(self, cell: str) -> bool:
        """Whether the heading names the value in other words than the usual ones."""
        text = as_words(cell)
        if re.search(rf"\b({self.strong_word})\b", text):
            return not STATISTIC.search(text)
        heading_words = as_words(re.sub(r"[(\[].*", "", cell)).split()
        hints = [word for word in heading_words if re.fullmatch(self.weak_word, word)]
        return bool(hints) and all(word in hints or re.fullmatch(_FILLER, word) for word in heading_words)


def normalize_heading(cell: str) -> str:
    """A column's heading without case, spaces, punctuation or a unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", cell.casefold())


def is_uninformative(cell: str) -> bool:
    """Whether a heading leaves open what its column holds, so that the column's position decides."""
    return bool(_UNINFORMATIVE.fullmatch(as_words(cell)))


BOUNDS = {
    "lower bound": Heading(
        r"(flux)?(lb|lo|low|lower|min|minimum|vmin)(flux)?(bound|limit)?s?",
        r"lbs?|lower|(l|low|lower)(bound|bnd)s?|unter(e|grenze)|inf[eé]rieure?|inferiore?|ondergrens|下限",
        r"l|lo|low|lowest|v?min|m[ií]nim(um|al|o|a)|least|from|von|de|desde",
    ),
    "upper bound": Heading(
        r"(flux)?(ub|hi|high|up|upper|max|maximum|vmax)(flux)?(bound|limit)?s?",
        r"ubs?|upper|(u|upp?|upper)(bound|bnd)s?|ober(e|grenze)|sup[eé]rieure?|superiore?|bovengrens|上限",
        r"u|hi|high|highest|up|v?max|m[aá]xim(um|al|o|a)|most|to|bis|à|hasta",
    ),
}
MEDIUM = {
    "uptake": Heading(
        r"(max(imum)?)?(uptake|import|flux|rate|bound|value|limit)(rate|flux|bound|limit)?s?|medium",
        r"(max)?uptakes?|imports?|influx|inflow|intake|supply|consumption|aufnahme(rate)?",
        r"flux(es)?|rates?|bounds?|limits?|values?|val|v?max|maxim(um|al)|ub|upper|medium|amount|wert|valeur|valor",
    )
}
COSTS = {
    "cost": Heading(
        r"(flux|enzyme|protein|reaction)?(cost|price|penalty|weight)s?|values?",
        r"costs?|prices?|penalt(y|ies)|kosten|co[uû]ts?|cost[eo]s?",
        r"weights?|mass|values?|val|wert|valeur|valor",
    )
}
_OF_FLUX = r"(flux(es)?|rates?|values?|v)?"
MEASUREMENTS = {
    "mean": Heading(
        rf"(measured|net)?{_OF_FLUX}(mean|average|avg|mu|measured|measurement|estimate|bestfit){_OF_FLUX}"
        r"|(net)?(flux(es)?|rates?|values?|v)",
        r"mittelwert|moyenne|media|gemiddelde|平均",
        r"mean|average|avg|measured|observed|wert|valeur|valor",
    ),
    "sd": Heading(
        rf"{_OF_FLUX}(sd|std|st(d|andard)?dev(iation)?|deviation|sigma|σ|(std|standard)?err(or)?|sem?|uncertainty"
        rf"|var(iance)?){_OF_FLUX}",
        r"standardabweichung|[eé]cart|desviaci[oó]n|標準偏差",
        r"sd|std|stdev|dev|deviation|standard|sigma|error|variance",
    ),
}
