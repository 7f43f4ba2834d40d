"""The form editor's download: a zip archive of a form's TOML file and its samples."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

from ..controller import FormError, Limits
from ..controller.forms.form_file import table_of
from ..imaging.document import check_length


def pack(name: str, text: bytes, samples: Sequence[bytes]) -> bytes:
    names = _sample_names(table_of(text, "The form"))
    if len(names) != len(samples) or any(re.search(r'[\\/:*?"<>|]|^\.|^$', each) for each in (name, *names)):
        raise FormError('The names of a form and its samples are plain file names, with none of \\ / : * ? " < > |.')
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for own, content in ((f"{name}.toml", text), *zip(names, samples, strict=True)):
            archive.writestr(own, content)
    return file.getvalue()


def unpack(data: bytes, limits: Limits) -> tuple[str, dict[str, Any], dict[str, bytes]]:
    """Returns the form's name, its keys, and those of its samples that came with it. `data` may be the TOML alone."""
    if not data.startswith(b"PK"):
        return "", table_of(data, "The form"), {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_length(sum(entry.file_size for entry in archive.infolist()), limits)
            files = {
                PurePosixPath(name).name: archive.read(name) for name in archive.namelist() if "__MACOSX" not in name
            }
    except (zipfile.BadZipFile, RuntimeError, NotImplementedError, EOFError, zlib.error) as error:
        raise FormError(f"The archive cannot be opened: {error}.") from error
    if not (name := next((name for name in files if name.lower().endswith(".toml")), None)):
        raise FormError("The archive holds no form: there is no .toml file in it.")
    table = table_of(files[name], name)
    wanted = [PurePosixPath(each).name for each in _sample_names(table)]
    return PurePosixPath(name).stem, table, {each: files[each] for each in wanted if each in files}


def _sample_names(table: dict[str, Any]) -> list[str]:
    names = table.get("image", [])
    return [str(name) for name in (names if isinstance(names, list) else [names])]
