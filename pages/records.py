"""A record with typing errors, the stored record that it is a copy of, and its repair."""

from pages.ui.inputs.tables import choose_tables
from pages.ui.shell import frame
from pages.ui.views import record_views as views

lead = frame.begin(
    "records", "A record was typed again, with errors. Edit any cell: the wrong ones turn orange."
)
tables = choose_tables()
row = views.choose_record(tables, lead)
views.show_record(tables, row)
frame.end()
