"""The definitions in the plainest NumPy, and the arrays on which they are tried."""

import numpy as np

NORMS = (1, 1.5, 2, 3, 1e6)
KINDS = ("uint8", "few", "bool", "int", "float32", "float64", "huge", "tiny", "uneven", "gaps")


def differences(query, row):
    """An unknown coordinate of the query differs by nothing, and one of the row by infinity."""
    query, row = np.asarray(query, np.float64), np.asarray(row, np.float64)
    return np.where(np.isnan(query), 0, np.where(np.isnan(row), np.inf, np.abs(row - query)))


def norm(values, p):
    """The Lp norm along the last axis, scaled so that no power overflows."""
    largest = values.max(axis=-1)
    unit = np.where((largest > 0) & (largest < np.inf), largest, 1)
    with np.errstate(over="ignore"):
        return unit * ((values / unit[..., None]) ** p).sum(axis=-1) ** (1 / p)


def robust_distance(query, rows, k, p=1):
    tail = np.sort(differences(query, rows), axis=-1)[..., : len(query) - k]
    if p in (1, 2) and np.all((tail == np.floor(tail)) & (tail < 1e6)):
        return (tail**p).sum(axis=-1) ** (1 / p)  # whole numbers add up exactly, so ties stay ties
    return norm(tail, p)


def truncated_norm(vector, psi, p=1):
    return norm(np.minimum(differences(vector, 0), psi), p)


def ignored_coordinates(query, row, k):
    gaps = differences(query, row)
    known = [column for column in range(len(query)) if not np.isnan(query[column])]
    return np.isin(np.arange(len(query)), sorted(known, key=lambda column: -gaps[column])[:k])


def nearest(distances, n_neighbors):
    """Rows by distance, ties to the lower row."""
    return np.argsort(distances, kind="stable")[:n_neighbors]


def random_rows(kind, n, d, random):
    """Return (n, d) values of one of the ``KINDS``."""
    normal = random.normal(size=(n, d))
    return {
        "uint8": lambda: random.integers(256, size=(n, d), dtype=np.uint8),
        "few": lambda: random.integers(3, size=(n, d), dtype=np.uint8),
        "bool": lambda: normal > 0,
        "int": lambda: random.integers(-1000, 1000, size=(n, d)),
        "float32": lambda: normal.astype(np.float32),
        "float64": lambda: 1e6 + normal,
        "huge": lambda: 1e300 * normal,
        "tiny": lambda: 1e-300 * normal,
        "uneven": lambda: normal * np.logspace(-6, 6, d),
        "gaps": lambda: np.where(random.random((n, d)) < 0.1, np.nan, normal),
    }[kind]()


def with_unknowns(query, share, random):
    """Return a float copy in which about ``share`` of the coordinates are NaN, but never all."""
    unknown = random.random(len(query)) < share
    unknown[random.integers(len(query))] = False
    return np.where(unknown, np.nan, np.nan_to_num(query.astype(np.float64)))


def with_infinities(query, share, random):
    """Return a float copy in which about ``share`` of the coordinates are infinite, of either sign."""
    return np.where(random.random(len(query)) < share, random.choice([-np.inf, np.inf], len(query)), query)
