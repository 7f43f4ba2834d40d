"""A watched folder: each file that arrives is read once it is whole, gets its rows, and may be moved away."""

import datetime
import os
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from threading import Event

from .bins import Bins
from .engines import Engine
from .errors import BatchError, Say, say_nothing
from .journal.moves import is_on_its_way
from .journal.plan import plan, stamp_when_read
from .results.tally import Tally
from .run import Run, opened
from .sources.arrivals import Arrivals
from .sources.inputs import Finished, Stamp
from .sources.listing import inputs_in

AT_A_TIME = 32  # files


def watch_folder(
    inbox: str,
    out: Path,
    engine: Engine,
    *,
    done: Path | None = None,
    bins: Bins | None = None,
    say: Say = say_nothing,
    stop: Event | None = None,
) -> Tally:
    """Runs until `stop` is set or a KeyboardInterrupt comes."""
    if not os.path.isdir(inbox):
        raise BatchError(f"--watch needs one folder, and {inbox} is none.")
    with opened([inbox], out, engine, done, bins, say, is_watched=True) as run, suppress(KeyboardInterrupt):

        def is_known(path: str, stamp: Stamp) -> bool:
            """With a folder for those that are done, a file that has its rows and is still here has yet to be moved."""
            path = os.path.realpath(path)
            return stamp.matches(stamp_when_read(run.journal, path)) and (not done or is_on_its_way(run.journal, path))

        arrivals = Arrivals(inbox, run.left_out, is_known)
        run.discard()
        run.move()
        run.results.save()
        with engine.kept_ready():
            say(f"watching {inbox}; Ctrl-C stops")
            for ready in arrivals:
                if ready:
                    _take(ready[:AT_A_TIME], arrivals, run, engine)
                arrivals.follow(run.publish())
                if stop and stop.is_set():
                    break
    return run.results.tally


def _take(paths: list[str], arrivals: Arrivals, run: Run, engine: Engine) -> None:
    """Records each file with all of its rows at once, unless it has changed meanwhile or may not be whole yet."""
    changes = plan(run.journal, (item for path in paths for item in inputs_in(path)), is_listing=False)
    run.results.is_behind |= bool(changes.dropped)
    read, pending = defaultdict[str, Finished](list), list(run.journal.pending())
    now = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    for item, records in (each for finished in (engine.run(pending) if pending else ()) for each in finished):
        read[item.path].append((item, [record._replace(read_at=now) for record in records]))
    with run.journal.transaction():
        for path in filter(arrivals.is_unchanged, paths):
            finished = read.pop(real := os.path.realpath(path), [])
            failed = [record for _, records in finished for record in records if record.error]
            is_final = not failed or arrivals.is_overdue(path)
            if not finished:
                run.sort_if_unsorted(real)
            elif is_final:
                run.record(finished)
            if not is_final or any(record.is_transient for record in failed):
                arrivals.postpone(path)
            else:
                arrivals.finish(path)
