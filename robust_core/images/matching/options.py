"""Checks of the options of a picture search."""

import numbers
from dataclasses import dataclass
from typing import Self

from ..._support.checks import as_count, as_number


def as_share(name: str, value: object, alternative: str = "") -> float:
    """Return a share from 0 to just under 1, given as a number such as 0.3 or as text such as "30%"."""
    advice = f'give {alternative}a share from 0 to under 100%, as in "30%" or 0.3.'
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        raise TypeError(f"{name}={value!r} is not a share; {advice}")
    text = str(value).strip()
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise ValueError(f"{name}={value!r} is not a share; {advice}") from None
    if not 0 <= round(share, 12) < 1:
        raise ValueError(f"{name}={value!r} is out of range; {advice}")
    return round(share, 12)


def as_ignore(value: object) -> float | None:
    """Return the share of pixels to ignore, or None for "auto"."""
    if isinstance(value, str) and value.strip().lower() == "auto":
        return None
    return as_share("ignore", value, alternative='"auto" or ')


@dataclass(frozen=True, eq=False)
class SearchOptions:
    """The arguments of `Gallery.search`, checked. None means that the search decides."""

    ignored_share: float | None
    """The share of the pixels to ignore or, with a certainty map, the budget. None stands for "auto"."""
    n_results: int
    p: float
    method: str
    lighting: bool | None
    align: bool | None

    @property
    def allows_corrections(self) -> bool:
        """Whether the search may correct the query's lighting, its alignment, or both."""
        return self.lighting is not False or self.align is not False

    @classmethod
    def checked(
        cls,
        ignore: object,
        has_map: bool,
        n_results: int,
        p: float,
        method: str,
        lighting: bool | None,
        align: bool | None,
    ) -> Self:
        """Return the options, or raise an error that says which argument is wrong."""
        if method not in ("exact", "index"):
            raise ValueError(f'method={method!r} is unknown; choose "exact" or "index".')
        for name, switch in (("lighting", lighting), ("align", align)):
            if switch not in (None, False, True):
                raise TypeError(
                    f"{name}={switch!r} is not a switch; it takes True, False, or None to try it if needed."
                )
        p = as_number("p", p, least=1)
        if has_map and p != 1:
            raise ValueError(f"p={p:g} cannot go with a certainty map, whose distance is L1; leave p at 1.")
        return cls(as_ignore(ignore), as_count("n_results", n_results), p, method, lighting, align)
