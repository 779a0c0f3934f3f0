"""Checks of the options of a picture search."""

import numbers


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
