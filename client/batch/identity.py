"""All that decides what a row says. Rows are only ever added to rows of the same identity."""

from collections.abc import Mapping
from typing import Any

from ...controller.jobs import FormFields, Job, OneNumber
from .inputs import BatchError

Description = Mapping[str, Any]  # of a reader, as `Reader.describe` and a server's /info give it


def identity_of(job: Job[Any], reader: Description) -> dict[str, Any]:
    """The threshold is no part of it, since rows can be decided anew."""
    asked = {name: value for name, value in job.params().items() if name not in ("min_confidence", "form")}
    identity: dict[str, Any] = asked | {"model": f"{reader['model']} {reader['fingerprint']}"}
    names = [job.query.dictionary]
    if isinstance(job, FormFields):
        identity["forms"] = [
            {key: reader["forms"][name].get(key, []) for key in ("fingerprint", "fields", "rules")}
            | ({"name": name} if len(job.forms) > 1 else {})
            for name in sorted(job.forms)
        ]
        names = [field.get("dictionary") for form in identity["forms"] for field in form["fields"].values()]
    listed = [reader["dictionaries"][name]["fingerprint"] for name in names if name in reader["dictionaries"]]
    return (
        identity
        | {"dictionary's codes": " ".join(listed) or None}
        | ({} if isinstance(job, OneNumber) else {"job": job.name})
    )


def edition_of(reader: Description) -> str:
    """Rows of different editions may stand together, and the batch says so."""
    table = reader.get("zip_edition")
    return f"zipscan {reader['version']}" + (f" with the ZIP table {table}" if table else "")


def check_same_job(results: object, earlier: Mapping[str, Any], now: Mapping[str, Any]) -> None:
    changed = [
        f"{name} was {earlier.get(name) or 'not set'} and is now {now.get(name) or 'not set'}"
        if name != "forms"
        else "the forms are others"
        for name in sorted({*earlier, *now})
        if earlier.get(name) != now.get(name)
    ]
    if changed:
        raise BatchError(
            f"{results} was read with other options: {'; '.join(changed)}. Use the same, or choose another --out."
        )
