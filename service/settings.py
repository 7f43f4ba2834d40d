"""The server's settings: flags first, then ZIPSCAN_* variables, then these defaults."""

import os
from typing import Annotated, Any

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from ..controller import Limits, ZipscanError
from ..controller.config import ReaderConfig, named_file

PREFIX = "ZIPSCAN_"
_TABLES = (".txt", ".csv", ".tsv", ".xlsx")


class SettingsError(ZipscanError):
    """The server cannot start as it was told to."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=1, le=65535)
    workers: int | None = Field(None, ge=1)  # by default, one for each core of the CPU quota
    models: str | None = None
    dictionary: Annotated[list[str], NoDecode] = []  # NAME=FILE; in the variable, with commas between
    dictionary_dir: str | None = None  # each file in it is a dictionary, named by its stem
    form: Annotated[list[str], NoDecode] = []  # NAME=FILE, as for dictionaries
    form_dir: str | None = None  # each .toml file in it is a form
    api_key: SecretStr | None = None
    queue: int = Field(64, ge=1)  # requests that one worker holds at once
    queue_bytes: int = Field(200_000_000, ge=1)  # of uploads that all the workers hold at once
    cors_origins: Annotated[list[str], NoDecode] = []  # of web pages that may call the API
    upload_seconds: float = Field(60, gt=0)
    shutdown_seconds: int = Field(30, ge=1)
    log_requests: bool = True
    max_bytes: int = Field(Limits.max_bytes, ge=1)
    max_pixels: int = Field(Limits.max_pixels, ge=1)
    max_pages: int = Field(Limits.max_pages, ge=1)
    max_marks: int = Field(Limits.max_marks, ge=1)
    max_columns: int = Field(Limits.max_columns, ge=1)

    @field_validator("port", mode="before")
    @classmethod
    def _unless_a_link(cls, value: object) -> object:
        """Kubernetes sets this variable to tcp://... in every pod, if a Service is named zipscan."""
        return cls.model_fields["port"].default if str(value).startswith("tcp://") else value

    @field_validator("dictionary", "form", "cors_origins", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        return [part.strip() for part in value.split("\n" if "\n" in value else ",") if part.strip()]

    @classmethod
    def load(cls, **given: Any) -> "Settings":
        try:
            return cls(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            first = error.errors()[0]
            name = str(first["loc"][0])
            raise SettingsError(
                f"Bad setting {name} ({PREFIX}{name.upper()}): {first['msg']}, not {first['input']!r}."
            ) from error

    def reader_config(self) -> ReaderConfig:
        limits = Limits(self.max_bytes, self.max_pixels, self.max_pages, self.max_marks, self.max_columns)
        dictionaries = _named_files("dictionary", self.dictionary, self.dictionary_dir, _TABLES)
        return ReaderConfig(
            self.models, dictionaries, limits, _named_files("form", self.form, self.form_dir, (".toml",))
        )

    def as_environment(self) -> dict[str, str]:
        """Worker processes are started afresh, and get their settings so."""
        values = self.model_dump(exclude_none=True)
        values |= {
            name: "".join(f"{item}\n" for item in values[name]) for name in ("dictionary", "form", "cors_origins")
        }
        if self.api_key:
            values["api_key"] = self.api_key.get_secret_value()
        return {PREFIX + name.upper(): str(value) for name, value in values.items()}


def _named_files(
    kind: str, given: list[str], folder: str | None, endings: tuple[str, ...]
) -> tuple[tuple[str, str], ...]:
    files = [named_file(value, kind) for value in given]
    if folder:
        try:
            names = sorted(os.listdir(folder))
        except OSError as error:
            raise SettingsError(f"Cannot list the {kind} folder {folder}: {error.strerror}.") from error
        own = [name for name in names if name.lower().endswith(endings) and not name.startswith((".", "~$"))]
        files += [(os.path.splitext(name)[0], os.path.join(folder, name)) for name in own]
    if len(dict(files)) < len(files):
        raise SettingsError(f"Two {kind.replace('y', 'ie')}s have the same name. Rename one of them.")
    return tuple(files)
