import socket
import threading
import webbrowser
from typing import Annotated

import typer

from ..controller import Limits, ZipscanError
from .options import Results, limit_option, say, warn


def review(
    results: Results,
    port: Annotated[int, typer.Option(min=0, max=65535, show_default="any free one")] = 0,
    below: Annotated[
        float, typer.Option(min=0, help="Also review accepted rows with less confidence than this.")
    ] = 0.0,
    audit: Annotated[
        int, typer.Option(min=0, help="Mix in so many accepted cells, drawn at random and keyed blind.")
    ] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    export: Annotated[bool, typer.Option("--export", help="Only export the corrections so far.")] = False,
    max_bytes: Annotated[int, limit_option("max_bytes", "Bytes a file, if more than the batch's.")] = Limits.max_bytes,
    max_pixels: Annotated[int, limit_option("max_pixels", "Pixels a page.")] = Limits.max_pixels,
    max_pages: Annotated[int, limit_option("max_pages", "Pages a file.")] = Limits.max_pages,
) -> None:
    """Check a batch's doubtful rows in the browser, then export the corrected table and a labelled folder."""
    import uvicorn

    from ..client.batch.review import Review
    from ..service.review import create_review_app

    batch = Review(results, below, Limits(max_bytes, max_pixels, max_pages), warn, audit)
    batch.check_writable()
    if export:
        return say(batch.export())
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        raise ZipscanError(
            f"Cannot listen on port {port}: {error.strerror}. Leave out --port to use a free one."
        ) from error
    url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
    say(f"{len(batch.doubtful):,} cells to review at {url} (Ctrl-C stops; corrections are saved as you go)")
    if browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    uvicorn.Server(uvicorn.Config(create_review_app(batch), log_level="warning", ws="none")).run([listener])
