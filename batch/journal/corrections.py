"""What a person says of a cell, in the review or by changing the results."""

import json
from collections.abc import Mapping
from typing import Literal, NamedTuple

from ...controller.reading import CellKey

AnswerKind = Literal["value", "unreadable", "not_this_form", "foreign"]


class Correction(NamedTuple):
    key: CellKey
    spot: tuple[int, ...]  # where the cell stands on its page, so that this passes to no other cell of its key
    written: str = ""
    kind: AnswerKind | Literal["edit", "note"] = "value"  # an edit and a note come from the results file
    blind: bool = False  # it was keyed for the audit, without sight of the reading
    insisted: bool = False  # the clerk was told that it breaks a constraint or a rule
    withheld: bool = False  # the edited line does not say that it is accepted
    column: str = ""  # of a note
    saved: Mapping[str, str] = {}  # the edited line, which the person's editor may still hold
    clerk: str | None = None
    action: int = 0

    @property
    def is_an_answer(self) -> bool:
        return self.kind not in ("edit", "note")

    def dumps(self) -> str:
        defaults = self._field_defaults
        own = {name: value for name, value in self._asdict().items() if name not in ("clerk", "action")}
        return json.dumps({name: value for name, value in own.items() if value != defaults.get(name)})

    @classmethod
    def loads(cls, stored: str, clerk: str | None, action: int) -> "Correction":
        own = json.loads(stored)
        return cls(CellKey(*own.pop("key")), tuple(own.pop("spot")), **own, clerk=clerk, action=action)
