"""Simulated students, who speak Streamlit's own protocol: forty browsers would measure only themselves."""

import io
import re
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import requests
from PIL import Image
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect
from websockets.typing import Subprotocol

import robust_core as rc
from robust_core.images.datasets import photograph

_TIMEOUT_SECONDS = 300
_PHOTOGRAPHS = ("astronaut", "coffee", "chelsea", "immunohistochemistry")


@dataclass
class Report:
    seconds: dict[str, float] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


class _Session:
    """One browser tab."""

    def __init__(self, url: str, http: requests.Session, socket: Any) -> None:
        self._url, self._http, self._socket = url, http, socket
        self._id, self._elements = "", list[Any]()

    def run(self, page: str, link: str, upload: tuple[str, str, bytes] | None = None) -> list[Any]:
        """Open a page, after giving (uploader's label, file name, contents), and return what it shows."""
        message = BackMsg()
        message.rerun_script.page_name, message.rerun_script.query_string = page, link
        if upload:
            self._upload(*upload, message.rerun_script.widget_states.widgets.add())
        self._socket.send(message.SerializeToString())
        self._elements = []
        while (reply := self._receive()).WhichOneof("type") != "script_finished" or reply.script_finished:
            self._id = reply.new_session.initialize.session_id or self._id
            if reply.delta.HasField("new_element"):
                self._elements.append(reply.delta.new_element)
        return self._elements

    def _receive(self) -> Any:
        return ForwardMsg.FromString(self._socket.recv(_TIMEOUT_SECONDS))

    def _upload(self, label: str, name: str, data: bytes, state: Any) -> None:
        request = BackMsg()
        request.file_urls_request.session_id = self._id
        request.file_urls_request.file_names.append(name)
        self._socket.send(request.SerializeToString())
        while not (urls := self._receive().file_urls_response.file_urls):
            pass
        headers = {"X-Xsrftoken": str(self._http.cookies["_streamlit_xsrf"])}
        self._http.put(
            self._url + urls[0].upload_url, files={"file": (name, data)}, headers=headers
        ).raise_for_status()
        state.id = next(each.file_uploader.id for each in self._elements if label in each.file_uploader.label)
        state.file_uploader_state_value.uploaded_file_info.add(
            file_id=urls[0].file_id, name=name, size=len(data), file_urls=urls[0]
        )


def _as_jpeg(image: Image.Image) -> bytes:
    image.save(file := io.BytesIO(), "JPEG", quality=85)
    return file.getvalue()


def _belongings(number: int, n_pictures: int) -> tuple[bytes, bytes, str]:
    """Return a zip of pictures that only this student has, a scribbled-on copy of one, and its name."""
    random, archive = np.random.default_rng(number), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        for count in range(n_pictures):
            left, top = random.integers(140, size=2).tolist()
            whole = photograph(_PHOTOGRAPHS[count % len(_PHOTOGRAPHS)])
            picture = (
                whole.rotate(random.uniform(0, 360))
                .crop((left + 60, top, left + 260, top + 150))
                .resize((400, 300))
            )
            zipped.writestr(name := f"student-{number}/{count}.jpg", _as_jpeg(picture))
    scribbled = rc.occlude(np.asarray(picture), "scribble", 0.2, seed=number).pixels
    return archive.getvalue(), _as_jpeg(Image.fromarray(scribbled)), name


def _attend(url: str, number: int, belongings: tuple[bytes, bytes, str]) -> Report:
    archive, query, source = belongings
    steps = {
        "Open the first page": ("", f"picture={number}", None, "the original"),
        "Choose own gallery": ("", "gallery=own", None, "Add your pictures"),
        "Upload a zip": ("", "gallery=own", ("zip", "mine.zip", archive), f"student-{number}/0.jpg"),
        "Upload a query": ("", "gallery=own", ("own picture", "q.jpg", query), f"**Found:** ` {source} `"),
        "Move the slider": ("", "gallery=own&ignore=30", None, f"**Found:** ` {source} `"),
        "Certainty": ("certainty", "gallery=own&map=ignored", None, f"` {source} `"),
        "LSH levels": ("levels", f"data=clustered&point={number}", None, "Brute force"),
        "A lesson": ("how", "gallery=own&lesson=2", None, f"` {source} `"),
    }
    report = Report()
    with requests.Session() as http:
        http.trust_env = False
        http.get(f"{url}/_stcore/health")
        address = url.replace("http", "ws", 1) + "/_stcore/stream"
        with connect(
            address,
            subprotocols=[Subprotocol("streamlit")],
            max_size=None,
            proxy=None,
            ping_interval=None,
            open_timeout=_TIMEOUT_SECONDS,
        ) as socket:
            session = _Session(url, http, socket)
            for step, (page, link, upload, expected) in steps.items():
                start = time.perf_counter()
                elements = session.run(page, link, upload)
                report.seconds[step] = time.perf_counter() - start
                report.problems += [
                    f"student {number}, {step}: {each}" for each in _problems(elements, number, expected)
                ]
    return report


def _problems(elements: list[Any], number: int, expected: str) -> list[str]:
    problems = [f"crashed: {each.exception.message}" for each in elements if each.HasField("exception")]
    if not any(expected in element.markdown.body + element.alert.body for element in elements):
        problems.append(f"did not see {expected!r}")
    everything = b"".join(element.SerializeToString() for element in elements)
    strangers = {int(other) for other in re.findall(rb"student-(\d+)", everything)} - {number}
    return problems + [f"saw a picture of student {other}" for other in strangers]


def hold_class(url: str, n_students: int, n_pictures: int) -> list[Report]:
    """Let all students work through the app at once, without pausing to think."""
    belongings = [_belongings(number, n_pictures) for number in range(n_students)]
    with ThreadPoolExecutor(n_students) as pool:
        return list(pool.map(_attend, [url] * n_students, range(n_students), belongings))
