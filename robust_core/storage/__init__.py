"""Saving and loading: the file format, and the checks on what a file holds.

docs/format.md gives the layout of a file. These are the arrays in it, for each kind. A list of texts is
stored as joined UTF-8 bytes, beside an array of the same name plus ``_bounds``.

ExactIndex
    ``values``. Floats also have their byte ``codes``, with ``origin`` and ``step``.
QuantizedIndex
    Those of an ExactIndex; ``centroids``, ``centroid_origin``, ``centroid_scale`` and ``centroid_error``; the
    rows' codes in ``stage_0`` to ``stage_2``; the ``order`` of the rows in those; and ``n_grouped``, the
    number of rows at its last build. Which columns a code stands for follows from the width.
RobustIndex, BudgetedIndex
    Those of an ExactIndex, any ``costs``, and the plan's ``keep`` and ``scales``. A theorem's plan adds
    ``caps`` and its projections (``coordinates``, ``counts``, ``projection_bounds``). The tuned plan adds its
    grids (``draws``, ``offsets``, ``cell``) and their tables (``starts``, ``entries``). The last rows may be
    missing from the tables, and from the trees, whose rows the setting ``n_held`` counts.
Any of these four
    Also the numbers of any ``removed`` rows, and any ``ids`` or ``id_texts``.
DataSensitiveLSH
    ``words``, the packed bits. The tables are built again from the seed.
Any index of a DataFrame
    Also the names of its ``columns``.
Gallery
    ``pixels``, ``names``, ``previews``, ``skipped_names`` and ``skipped_causes``.
Gallery, if read from files
    Also ``file_facts``, five int64 for each picture: its upright width and height at full resolution, its
    file's length, the first 8 bytes of the file's SHA-256, and its inode. Five zeros mean unknown. The inode
    of an upload, or of a member of the zip that is the gallery, is 0. That of a member of a zip in a folder
    is a hash of the zip's inode and the member's place.
Gallery, if read from a path
    Also ``file_names``, and three ``file_stamps`` for each file. The settings have ``source`` and
    ``exclude``.
Gallery, unless its pictures are under 48 pixels
    Also ``keypoint_`` followed by: ``bounds`` and ``sizes``, for each picture; ``points``, ``poses``,
    ``codes`` and ``cells``, for each keypoint; and the ``projection`` and ``centroids`` that made those.

Version 2 has no QuantizedIndex, ids, removed rows, rows missing from the tables or ``file_facts``. In
version 1, a tuned index holds k-d trees (``nodes``, ``starts``, ``members``, ``depths``). They cannot keep
the recall, so `load` builds tables from the saved rows. A gallery of version 1 has no keypoints, no file
names and, above 2,000 pictures, no previews; when it is saved again, the setting ``lacks_previews`` says so.
"""
