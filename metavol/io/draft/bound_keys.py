"""Telling from its name whether a key, field or attribute limits the fluxes."""

import re
from collections.abc import Iterable
from functools import lru_cache

from metavol.errors import InputError, listing
from metavol.io.error_context import quoted

_BOUND = r"(flux)?(bound|bnd|limit)s?"
_MEANINGS = {
    "lower": rf"(flux|rxn)?(lbs?|lower|(l|low|lower|min){_BOUND})|min(imum)?flux|fluxmin|xl",
    "upper": rf"(flux|rxn)?(ubs?|upper|(u|upp?|upper|max){_BOUND})|max(imum)?flux|fluxmax|xu",
    "both": r"(flux|rxn)?bounds",
    "reversible": r"rev|(is)?reversible|reversibility",
    "boundary": r"unconstrained|(is)?boundary(condition)?",
}
# The patterns below are for a name's `words`.
_BOUNDING = re.compile(r"\b(lbs?|ubs?|lower|upper|\w*bounds?|\w*bnds?|limits?)\b")
_CONSTRAINING = re.compile(
    r"\b(\w*constraints?|constrs?|couplings?|(in)?equalities|[ab] ?(in)?eq|[lr]hs"
    r"|(min(?!eral|or)|max)\w* ?(flux|rate|uptake)|(flux|reac|rxn) ?(min|max))\b"
    r"|^((extra |additional )?variables|user defined const|[cd]?sense|b|b [lu]|c[lu]|int vars)$"
)
# Labels, and copies of earlier values.
_DESCRIBING = re.compile(
    r"\b(names?|notes?|descriptions?|comments?|units?|sources?|labels?|references?|citations?|evidence)$"
    r"|\b(old|orig|original|backup|previous|preconstrain|preconditioned)\b"
)
# A flux, or what holds one down. Beside such a word, a bound is taken at its word.
_FLOW = re.compile(
    r"flux|uptake|secretion|exchange|growth|biomass|capacity|usage|pool|dissipation|accumulation"
    r"|\b(rates?|v|vmax|velocity)\b"
)
# Phrases in which the word has another sense.
_BINDER = (
    r"(h|protons?|hydrogens?|mg|magnesium|metals?|ions?|ligands?|cofactors?|membranes?|wall|surface"
    r"|metabolites|catalytic|effectors|fraction)"
)
_OTHER_SENSE = re.compile(
    rf"\b((ave|avg|n|num) ?)?{_BINDER}( \d)? ?bound\b|\bbound {_BINDER}\b|\b(un|in|out|re)bound\b"
    r"|\b(lower|upper) (case|glycolysis|pathway|gut|intestine)\b|\blb (medium|media|broth|agar)\b"
    r"|\b(proton|ion|sodium|redox|chemiosmotic) coupling\b|\bconstraint based\b"
    r"|\b(time|iter|iterations?|memory) limit\b"
)
# Quantities whose bounds are not those of the flux space, and the words that may qualify them.
_OTHER_QUANTITY = re.compile(
    r"\b((ln|log|met)?conc(s|entrations?)?|ln ?[cx]|(d|delta) ?[rf]? ?g[frtmo]*( 0)?|gibbs( free)?( energy)?"
    r"|p ?h|p ?ka|ionic strength|potential|temp(erature)?|charges?|k ?(cat|eq|m)s?|mws?|molecular weight"
    r"|detection|quantification|confidence( score)?)(bounds?|lower|upper)?\b"
)
_QUALIFIER = re.compile(
    r"\b(mets?|metabolites?|rxns?|reactions?|comps?|compartments?|membrane|formation|default|std|standard"
    r"|prime|ln|log|min|max|of)\b"
)
# With these, "bound" is a noun.
_BOUND_AS_NOUN = re.compile(
    r"\b((l|u|lo|low|up|upp|lower|upper|min|max|rxn|reaction) ?bound|bound (lower|upper|min|max))\b"
    r"|^bound[ \d]*$"
)


def words(name: str) -> str:
    """A name's words in lower case, so that lowerBound and _lower_bound are both "lower bound"."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


@lru_cache(maxsize=1024)
def meaning(key: str) -> str:
    """Which of "lower", "upper", "both", "reversible" and "boundary" the key spells, or else ""."""
    joined = words(key).replace(" ", "")
    return next((name for name, pattern in _MEANINGS.items() if re.fullmatch(pattern, joined)), "")


@lru_cache(maxsize=1024)
def is_limiting(key: str) -> bool:
    """Whether the key looks like a bound or a constraint."""
    if meaning(key) in ("lower", "upper"):
        return True
    text = words(key[:200])
    if _DESCRIBING.search(text):
        return False
    if _FLOW.search(text):
        return bool(_CONSTRAINING.search(text) or _BOUNDING.search(text))
    text = _OTHER_SENSE.sub("other", text)
    if _CONSTRAINING.search(text):
        return True
    return bool(_BOUNDING.search(text)) and not _bounds_other_quantity(text)


def _bounds_other_quantity(text: str) -> bool:
    """As `conc_lb` does. With any further word, as in `ph_dependent_lb`, it may bound a flux after all."""
    rest, quantities = _OTHER_QUANTITY.subn("", text)
    return quantities > 0 and not _QUALIFIER.sub("", _BOUNDING.sub("", rest)).strip()


def may_mean_binding(key: str) -> bool:
    """Whether a limiting key's "bound" may be that of "ATP-bound". Only what it holds can then tell."""
    text = words(key[:200])
    if meaning(key) or _FLOW.search(text) or _BOUND_AS_NOUN.search(text) or _CONSTRAINING.search(text):
        return False
    return all(word.endswith("bound") for word in _BOUNDING.findall(text))


def refuse_unread(keys: Iterable[str], owner: str) -> None:
    """Refuse these keys, which look limiting and which no reader applies."""
    if names := [f"`{quoted(key)[1:-1]}`" for key in keys]:
        raise InputError(
            f"{owner} {listing(names)} cannot be applied, and looks like a bound or a constraint. Remove it, "
            "and give what it says with --bounds or --constraint."
        )
