"""Telling from its name whether a key, field or attribute limits the fluxes."""

import re
from collections.abc import Iterable
from functools import lru_cache

from metavol.errors import InputError, listing
from metavol.io.blame import quoted

_BOUND = r"(flux)?(bound|bnd|limit)s?"
_MEANINGS = {
    "lower": rf"(flux|rxn)?(lbs?|lower|(l|low|lower|min){_BOUND})|min(imum)?flux|fluxmin|xl",
    "upper": rf"(flux|rxn)?(ubs?|upper|(u|upp?|upper|max){_BOUND})|max(imum)?flux|fluxmax|xu",
    "both": r"(flux|rxn)?bounds",
    "reversible": r"rev|(is)?reversible|reversibility",
    "boundary": r"unconstrained|(is)?boundary(condition)?",
}
_LIMITING = re.compile(
    r"\b(lbs?|ubs?|lower|upper|\w*bounds?|\w*bnds?|limits?|\w*constraints?|constrs?|couplings?|(in)?equalities"
    r"|[ab] ?(in)?eq|[lr]hs|(min|max)\w* ?(flux|rate|uptake)|(flux|reac|rxn) ?(min|max))\b"
    r"|^((extra |additional )?variables|user defined const|[cd]?sense|b|b [lu]|c[lu]|int vars)$"
)
# Labels, copies of earlier values, and MASSpy's ligands that are bound to an enzyme.
_DESCRIBING = re.compile(
    r"\b(names?|notes?|descriptions?|comments?|units?|sources?)$|\b(old|orig|original|backup|preconstrain)\b"
    r"|^bound (metabolites|catalytic|effectors)$"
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
    text = words(key[:200])
    return meaning(key) in ("lower", "upper") or bool(_LIMITING.search(text) and not _DESCRIBING.search(text))


def refuse_unread(keys: Iterable[str], owner: str) -> None:
    """Refuse these keys, which look limiting and which no reader applies."""
    if names := [f"`{quoted(key)[1:-1]}`" for key in keys]:
        raise InputError(
            f"{owner} {listing(names)} cannot be applied, and looks like a bound or a constraint. Remove it, "
            "and give what it says with --bounds or --constraint."
        )
