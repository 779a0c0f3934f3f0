"""Record linkage: finding the stored record that a new record is a copy of, despite wrong or missing cells.

1. `reading` opens a file, `sheets` finds the header and the records in it, and `cells` parses the cells.
2. `columns` guesses each column's kind and turns its cells into numbers. `spelling` decides how to read
   ambiguous numbers and dates.
3. `scan` ranks the stored rows, `matcher` decides which records are copies, and `repair` corrects their
   wrong cells.
4. `table` joins these steps, `results` holds the answer, and `writing` saves the repaired records.
"""
