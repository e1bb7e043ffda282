"""Telling from its name whether a key, field or attribute limits the fluxes.

A model's file may hold fields that no reader applies. To pass over one that is a bound or a constraint would
give the volume of another flux space, so such a field is refused. The patterns here tell those from harmless
names such as `membrane_bound` and `conc_lb`.
"""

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
# Only the start of a name is searched, since the patterns would be slow on a very long one.
_MAX_KEY_LENGTH = 200
# The patterns below are for a name as `as_words` gives it.
_BOUND_WORD = re.compile(r"\b(lbs?|ubs?|lower|upper|\w*bounds?|\w*bnds?|limits?)\b")
_CONSTRAINT_WORD = re.compile(
    r"\b(\w*constraints?|constrs?|couplings?|(in)?equalities|[ab] ?(in)?eq|[lr]hs"
    r"|(min(?!eral|or)|max)\w* ?(flux|rate|uptake)|(flux|reac|rxn) ?(min|max))\b"
    r"|^((extra |additional )?variables|user defined const|[cd]?sense|b|b [lu]|c[lu]|int vars)$"
)
# Labels, and copies of earlier values.
_DESCRIPTION_WORD = re.compile(
    r"\b(names?|notes?|descriptions?|comments?|units?|sources?|labels?|references?|citations?|evidence)$"
    r"|\b(old|orig|original|backup|previous|preconstrain|preconditioned)\b"
)
# A flux, or what limits one. Beside such a word, "bound" always means a limit.
_FLUX_WORD = re.compile(
    r"flux|uptake|secretion|exchange|growth|biomass|capacity|usage|pool|dissipation|accumulation"
    r"|\b(rates?|v|vmax|velocity)\b"
)
# What can be bound in the chemical sense.
_BINDER = (
    r"(h|protons?|hydrogens?|mg|magnesium|metals?|ions?|ligands?|cofactors?|membranes?|wall|surface"
    r"|metabolites|catalytic|effectors|fraction)"
)
# Phrases in which "bound", "lower", "limit" and the like have another sense.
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


def as_words(name: str) -> str:
    """A name's words in lower case, so that lowerBound and _lower_bound are both "lower bound"."""
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).casefold()


@lru_cache(maxsize=1024)
def meaning(key: str) -> str:
    """Which of "lower", "upper", "both", "reversible" and "boundary" the key spells, or else ""."""
    joined = as_words(key).replace(" ", "")
    return next((name for name, pattern in _MEANINGS.items() if re.fullmatch(pattern, joined)), "")


@lru_cache(maxsize=1024)
def looks_like_limit(key: str) -> bool:
    """Whether the key looks like a bound or a constraint."""
    if meaning(key) in ("lower", "upper"):
        return True
    text = as_words(key[:_MAX_KEY_LENGTH])
    if _DESCRIPTION_WORD.search(text):
        return False
    if _FLUX_WORD.search(text):
        return bool(_CONSTRAINT_WORD.search(text) or _BOUND_WORD.search(text))
    text = _OTHER_SENSE.sub("other", text)
    if _CONSTRAINT_WORD.search(text):
        return True
    return bool(_BOUND_WORD.search(text)) and not _bounds_other_quantity(text)


def _bounds_other_quantity(text: str) -> bool:
    """As `conc_lb` does. With any further word, as in `ph_dependent_lb`, it may bound a flux after all."""
    rest, quantity_count = _OTHER_QUANTITY.subn("", text)
    return quantity_count > 0 and not _QUALIFIER.sub("", _BOUND_WORD.sub("", rest)).strip()


def may_mean_binding(key: str) -> bool:
    """Whether a limiting key's "bound" may be that of "ATP-bound". Only what it holds can then tell."""
    text = as_words(key[:_MAX_KEY_LENGTH])
    if (
        meaning(key)
        or _FLUX_WORD.search(text)
        or _BOUND_AS_NOUN.search(text)
        or _CONSTRAINT_WORD.search(text)
    ):
        return False
    return all(word.endswith("bound") for word in _BOUND_WORD.findall(text))


def refuse_unread(keys: Iterable[str], message_start: str) -> None:
    """Refuse these keys, if there are any. They look like limits, and no reader applies them."""
    if names := [f"`{quoted(key)[1:-1]}`" for key in keys]:
        raise InputError(
            f"{message_start} {listing(names)} cannot be applied, and looks like a bound or a constraint. "
            "Remove it, and give what it says with --bounds or --constraint."
        )
