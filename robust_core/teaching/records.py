"""The bundled table of patients, a copy of it with typing errors, and an ordinary search to compare with."""

from dataclasses import replace

import numpy as np

from .._support.locations import app_folder
from ..tables.cells import as_text
from ..tables.reading import sheet_of
from ..tables.sheets import Sheet
from ..tables.table import Table, columns_and_values

PATIENT_ID = "patient"


def patients() -> Sheet:
    return replace(sheet_of(app_folder() / "assets" / "heart.csv", ""), name="The table of patients")


def typed_again(stored: Sheet) -> Sheet:
    """Return the patients without their ids, with a slipped decimal point and a pulse that read zero."""
    frame = stored.frame.drop(columns=PATIENT_ID)
    slips = {"cholesterol": (frame["cholesterol"].astype(float) * 10).map(as_text), "top pulse": "0"}
    return replace(stored, name="The record", frame=frame.assign(**slips))


def ordinary_match(table: Table, records: Sheet, row: int) -> int:
    """Return the stored row at the least Euclidean distance from record number ``row``.

    Numbers are standardised, and unequal categories are 1 apart. Empty cells are left out of the mean, as in
    scikit-learn's ``nan_euclidean_distances``.
    """
    columns, values = columns_and_values(table, records)
    total, count = np.zeros((2, len(table)))
    for column, value in zip(columns, values[row], strict=True):
        differences = np.abs(column.values - value)
        is_number = column.keys is None and np.isfinite(value)
        differences = differences / np.nanstd(column.values) if is_number else np.minimum(differences, 1)
        total += np.nan_to_num(differences**2)
        count += ~np.isnan(differences)
    return int(np.argmin(np.where(count > 0, total / np.maximum(count, 1), np.inf)))
