import secrets
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import closing
from typing import Annotated

import typer

from ..controller import Limits, ZipscanError
from .options import Results, limit_option, say, warn


def review(
    results: Results,
    host: Annotated[
        str, typer.Option(help="Address to listen on. 0.0.0.0 lets clerks at other PCs join.")
    ] = "127.0.0.1",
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
    from ..batch.review.desk import Review

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # uvicorn raises it again once it has drained
    with closing(Review(results, below, Limits(max_bytes, max_pixels, max_pages), warn, audit)) as batch:
        if export:
            return say(batch.export())
        import uvicorn

        from ..client.http import is_loopback
        from ..service.review import create_review_app

        try:
            listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            raise ZipscanError(
                f"Cannot listen on {host} port {port}: {error.strerror}. Leave out --port to use a free one."
            ) from error
        address, port = listener.getsockname()[:2]
        is_any = address in ("0.0.0.0", "::")
        secret = None if is_loopback(address) and not is_any else secrets.token_urlsafe(24)
        own, shared = (
            f"http://{f'[{name}]' if ':' in name else name}:{port}/" + (f"?secret={secret}" if secret else "")
            for name in (
                ("localhost" if ":" in host else "127.0.0.1", socket.gethostname()) if is_any else (host, host)
            )
        )
        say(f"{len(batch.work.queue):,} cells to review at {own} (Ctrl-C stops; corrections are saved as you go)")
        if is_any:
            say(f"Clerks at other PCs open {shared}")
        if browser:
            threading.Thread(target=webbrowser.open, args=(own,), daemon=True).start()
        config = uvicorn.Config(create_review_app(batch, secret), log_level="warning", access_log=False, ws="none")
        uvicorn.Server(config).run([listener])
