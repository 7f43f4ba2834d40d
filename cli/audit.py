import json

from .options import Json, Results, TargetError, warn


def audit(results: Results, target_error: TargetError = None, as_json: Json = False) -> None:
    """Show the error among a batch's accepted cells, from the random sample of `review --audit`."""
    from ..batch.review.audit import audit_of
    from ..batch.review.stored import StoredBatch

    found = audit_of(StoredBatch(results, say=warn).view, target_error)
    if as_json:
        return print(json.dumps(found.to_dict()))
    print(f"{found.pages_accepted:,} of {found.pages:,} pages needed no person.\n")
    tables = {
        "": {"all": found.overall} | found.fields,
        "threshold": {f"{t:g}": f for t, f in found.thresholds.items()},
    }
    width = max(len(name) for name in ("threshold", *found.fields))
    for heading, rows in tables.items():
        print(f"{heading:{width}}  {'cells':>9}  {'no person':>9}  wrong among accepted (95% interval)")
        for name, figures in rows.items():
            print(f"{name:{width}}  {figures.cells:9,}  {figures.no_person:9.1%}  {figures.error_in_words()}")
        print()
    print(found.summary)
    if found.target and target_error:
        print(found.target.in_words(target_error))
