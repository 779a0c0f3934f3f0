"""All that one visitor has brought: galleries, a query, a certainty map, tables, strokes and tools.

A file is first *received*, then read and checked, and only then replaces anything. A file that is refused
leaves a message in ``problems``, and changes nothing else.

Strokes are kept by *scene*: a text that identifies the picture or map that they were drawn on. It stands for
the picture's content and not for its name.
"""

import secrets
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import robust_core as rc
from robust_core.images.certainty import Stroke, read_certainty
from robust_core.images.fitting import fit_query
from robust_core.images.loading import Progress

from ..server.limits import Limits
from .album import Addition, Album
from .files import TABLES, Delivery, Place, Slot, TableUpload, Upload

OWN = "own"
"""The name of the gallery that holds only uploads. It also begins the scenes of a visitor's own pictures."""
MOST_DRAWINGS = 50


@dataclass(frozen=True)
class Tool:
    """The chosen drawing tool ("pen", "cover" or "eraser") and its settings."""

    name: str = "pen"
    width: int = 14
    """The pen's width, in percent of the picture's width."""
    sure: int = 0
    """The certainty that the pen paints on a map, in percent."""


class Visitor:
    """All that one browser session has brought. Files are read in other threads than the page's."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.key = secrets.token_hex(4)
        """Changes when the files have been freed, which tells the browser to send them again."""
        self.pictures: dict[Slot, Upload] = {}
        self.tables: dict[Slot, TableUpload] = {}
        self.needed_columns: list[Any] = []
        """The columns of the stored table. Uploaded records that lack one of them are refused."""
        self.example_edits: dict[tuple[int, int], str] = {}
        """The visitor's edits to the example's records, by row and column."""
        self.albums: dict[str, Album] = {}
        """The visitor's galleries, under the name of the bundled gallery that was added to, or `OWN`."""
        self.unread: list[Delivery] = []
        self.arrivals: dict[Slot, bool] = {}
        """The slots with an upload that is accepted but not yet shown. True if it was only sent again."""
        self.problems: dict[Slot, ValueError] = {}
        self.tools = {"query": Tool(), "map": Tool(width=25, sure=30), "bits": Tool(width=7)}
        self._drawings: dict[str, tuple[Stroke, ...]] = {}
        self._changing = threading.RLock()

    def megabytes_for(self, slot: Slot) -> int:
        """Return the size of the largest file that an uploader takes."""
        return self.limits.gallery_megabytes if slot == "gallery" else self.limits.picture_megabytes

    def receive(self, delivery: Delivery, too_large: Sequence[str] = ()) -> None:
        """Keep files until they are read, and refuse those that are too large.

        A click, another page or a lost connection can cancel the reading. The files then stay here, and are
        read when the tab comes back. ``too_large`` names the files that the browser did not send because of
        their size.
        """
        slot, megabytes = delivery.slot, self.megabytes_for(delivery.slot)
        fitting = [(name, contents) for name, contents in delivery.files if len(contents) <= megabytes * 1e6]
        too_large = [
            *too_large,
            *(name for name, contents in delivery.files if len(contents) > megabytes * 1e6),
        ]
        with self._changing:
            if too_large:
                others = f", like {len(too_large) - 1:,} more" * (len(too_large) > 1)
                cause = f"is over the limit of {megabytes:,} MB{others}; choose a smaller file."
                self.problems[slot] = rc.PictureError(too_large[0], cause)
            if fitting:
                self.unread = [*self.unread, replace(delivery, files=fitting)]

    def next_unread(self, slot: Slot) -> Delivery | None:
        return next((each for each in self.unread if each.slot == slot), None)

    def uses_of(self, slot: Slot) -> list[str]:
        """Return a note on each delivery that is still held, so that the browser keeps its copy of it.

        A note is the delivery's number. For an addition, the gallery's name and the position in it follow,
        joined by underscores.
        """
        unread = [str(each.number) for each in self.unread if each.slot == slot]
        placed = [
            f"{each.number}_{name}_{each.position}"
            for name, album in list(self.albums.items())
            for each in album.additions
            if each.slot == slot
        ]
        held = self.pictures.get(slot) or self.tables.get(slot)
        return [*placed, *([str(held.number)] if held else []), *unread]

    def read(self, delivery: Delivery, size: tuple[int, int], progress: Progress | None = None) -> None:
        """Read received files, and accept or refuse them.

        A query or a map is checked at ``size``, the working size of the gallery that it is for.
        """
        try:
            read = self._checked(delivery, size, progress)
            with self._changing:
                if delivery not in self.unread:  # The visitor has withdrawn it meanwhile.
                    return
                slot: Slot = "gallery" if delivery.place else delivery.slot
                if isinstance(read, Addition):
                    self._grow(delivery.place or Place(OWN), read)
                elif isinstance(read, TableUpload):
                    self.tables[slot] = read
                elif delivery.place:
                    self._add(read, delivery.place)
                else:
                    self.pictures[slot] = read
                self.arrivals[slot] = delivery.is_sent_again
                self.withdraw(delivery)
        except ValueError as error:
            self.withdraw(delivery, error)

    def withdraw(self, delivery: Delivery, problem: ValueError | None = None) -> None:
        """Drop a delivery from the unread ones. If it was still there, ``problem`` says why it is refused."""
        with self._changing:
            if problem and delivery in self.unread:
                self.refuse(delivery.slot, problem)
            self.unread = [each for each in self.unread if each is not delivery]

    def refuse(self, slot: Slot, problem: ValueError) -> None:
        # The error is copied, because its traceback would keep the refused file in memory.
        self.problems[slot] = type(problem)(*problem.args)

    def dismiss(self, slot: Slot) -> None:
        """Remove the message about a refused file."""
        self.problems.pop(slot, None)

    def _checked(
        self, delivery: Delivery, size: tuple[int, int], progress: Progress | None
    ) -> Upload | Addition | TableUpload:
        if delivery.slot in TABLES:
            needed = self.needed_columns if delivery.slot == "records" else []
            return TableUpload.read(delivery, needed, self.limits.cells)
        if delivery.slot == "gallery":
            return Addition.read(delivery, self.limits, progress)
        upload = Upload.read(delivery, self.limits.pixels)
        (check_query if delivery.slot == "query" else as_map)(upload, size)
        return upload

    def remove(self, slot: Slot) -> None:
        """Remove the query, the map or a table. Its strokes are kept, in case the same picture returns."""
        self.tables.pop(slot, None)
        self.pictures.pop(slot, None)
        self.dismiss(slot)

    def add_query_to(self, name: str, bundled: rc.Gallery | None) -> bool:
        """Put the query at the end of a gallery, and tell whether that was allowed."""
        with self._changing:
            if "query" not in self.pictures:
                return False
            try:
                self._add(self.pictures["query"], Place(name, bundled))
            except ValueError as error:
                self.refuse("gallery", error)
            return "gallery" not in self.problems

    def _add(self, upload: Upload, place: Place) -> None:
        self.dismiss("gallery")
        like = self.albums[place.name].gallery if place.name in self.albums else place.bundled
        self._grow(place, Addition.of_query(upload, like))

    def _grow(self, place: Place, addition: Addition) -> None:
        """Replace an album by one with this addition, unless that is over the limits or adds no picture."""
        before = self.albums.get(place.name)
        others = before.additions if before else ()
        last = others[-1].position + 1 if others else 0
        addition = replace(addition, position=last if place.position is None else place.position)
        grown = Album(place.bundled, sorted([*others, addition], key=lambda each: each.position), before)
        grown.check(self.limits)
        if before and len(grown.gallery) == len(before.gallery):
            # Nothing was added. If a file could not be read, report that, as it is the likelier cause.
            unread = (error for error in addition.parts[0].skipped if error.name in addition.originals)
            raise next(unread, rc.PictureError(addition.label[0], "holds no picture that the gallery lacks."))
        self.albums[place.name] = grown

    def take_out(self, name: str, keys: Sequence[str]) -> None:
        """Remove the additions with these keys from a gallery."""
        with self._changing:
            self.dismiss("gallery")
            if before := self.albums.get(name):
                if rest := [each for each in before.additions if each.key not in keys]:
                    self.albums[name] = Album(before.bundled, rest, before)
                else:
                    del self.albums[name]

    def strokes_on(self, scene: str) -> tuple[Stroke, ...]:
        """Return the strokes that were drawn on a picture or a map."""
        return self._drawings.get(scene, ())

    def draw(self, scene: str, strokes: Sequence[Stroke]) -> None:
        """Set a scene's strokes. Those of the latest other scenes are kept, since Back may return to them."""
        others = [each for each in self._drawings.items() if each[0] != scene]
        self._drawings = dict([*others, (scene, tuple(strokes))][-MOST_DRAWINGS:])

    def wipe_examples(self) -> None:
        """Erase the strokes on the bundled pictures, so that an example shows what it is meant to."""
        self._drawings = {scene: each for scene, each in self._drawings.items() if scene.startswith(OWN)}

    def free_files(self) -> None:
        """Drop all uploads, to make room for other visitors. The strokes and the tools stay."""
        with self._changing:
            for upload in self.pictures.values():
                upload.file.close()
            for album in self.albums.values():
                album.gallery.close()
            self.pictures, self.tables, self.albums, self.unread, self.arrivals = {}, {}, {}, [], {}
            self.key = secrets.token_hex(4)


def check_query(upload: Upload, size: tuple[int, int]) -> None:
    """Refuse a query that has no visible pixel at this working size."""
    if upload.image.has_transparency_data and np.isnan(fit_query(upload.image, size)).all():
        raise rc.PictureError(upload.name, "is transparent all over; leave some of it visible.")


def as_map(upload: Upload, size: tuple[int, int]) -> np.ndarray:
    """Return an upload as a certainty map of this size. An error names the uploaded file."""
    try:
        return read_certainty(upload.image, size)
    except rc.PictureError as error:
        raise rc.PictureError(upload.name, error.cause) from None
