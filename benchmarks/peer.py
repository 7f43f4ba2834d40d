"""PP-OCRv6 small through rapidocr, on one thread, and how its text is set against a label."""

import os
import re
from typing import Any

from zipscan.imaging.geometry import Edges

from .table_score import Read

WHOLE = "envelopes", "register-years", "register-numbers", "french-mail"  # sets in which it finds the lines first
AMONG_WORDS = {"address-lines": 5, "envelopes": 5, "french-mail": 5, "scanned-lines": 4, "register-years": 4}  # digits
# As it comes, it enlarges a page to 736 pixels on the shorter side, and asks a classifier which way up each line is.
TRIMMED = {"Det.limit_type": "max", "Det.limit_side_len": 960, "Global.use_cls": False}
QUIET_ON_ONE_THREAD: dict[str, Any] = {f"EngineConfig.onnxruntime.{k}_op_num_threads": 1 for k in ("intra", "inter")}
QUIET_ON_ONE_THREAD["Global.log_level"] = "critical"


class Peer:
    def __init__(self, trimmed: bool = False) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        from rapidocr import RapidOCR

        self._engine: Any = RapidOCR(params=QUIET_ON_ONE_THREAD | (TRIMMED if trimmed else {}))
        self._trimmed = trimmed

    def line(self, data: bytes) -> str:
        """Recognition only."""
        try:
            return " ".join(self._engine(data, use_det=False, use_cls=False, use_rec=True).txts or ())
        except Exception:  # a file that it cannot open is one that it has not read
            return ""

    def page(self, data: bytes) -> str:
        return "\n".join(self._engine(data, use_det=True, use_cls=not self._trimmed, use_rec=True).txts or ())

    def lines(self, data: bytes) -> list[tuple[str, Edges]]:
        found = self._engine(data, use_det=True, use_cls=not self._trimmed, use_rec=True)
        boxes = [Edges(*box.min(axis=0), *box.max(axis=0)) for box in (found.boxes if found.txts else ())]
        return list(zip(found.txts or (), boxes, strict=True))

    def detecting(self, data: bytes) -> float:
        """The milliseconds that its detector alone takes."""
        return 1000 * float(self._engine(data, use_det=True, use_cls=False, use_rec=False).elapse)

    def text(self, name: str, data: bytes) -> str:
        return self.page(data) if name in WHOLE else self.line(data)


class TablePeer:
    """img2table, which reads its cells with the same engine."""

    SETTINGS = (), ("implicit_rows", "implicit_columns"), ("implicit_rows", "implicit_columns", "borderless_tables")

    def __init__(self) -> None:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        from img2table.ocr import RapidOCR

        self._ocr = RapidOCR(params=dict(QUIET_ON_ONE_THREAD))

    def tables(self, data: bytes) -> list[Read]:
        """Returns those that it finds with any of its settings. It has no verdict, so every cell is accepted."""
        from img2table.document import Image

        switches: list[dict[str, Any]] = [dict.fromkeys(names, True) for names in self.SETTINGS]
        found = [each for own in switches for each in Image(data).extract_tables(self._ocr, **own)]
        return [[[(cell.value or "", True) for cell in row] for row in each.content.values()] for each in found]


def answer(name: str, text: str) -> str:
    """Its digits; where one number of a known length stands among other writing, the last run of that length."""
    if name in AMONG_WORDS:
        return ["", *re.findall(f"[0-9]{{{AMONG_WORDS[name]}}}(?![0-9])", text)][-1]
    return re.sub("[^0-9]", "", text)


def holds(text: str, label: str) -> bool:
    """Its best case: the label's digits stand in a row somewhere, and a perfect rule would pick them out."""
    return label in re.sub("[^0-9]", "", text)
