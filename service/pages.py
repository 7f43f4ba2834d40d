"""The web pages and their files."""

from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles

STATIC = Path(__file__).parent / "static"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def add_pages(app: FastAPI, pages: Mapping[str, str]) -> None:
    """Serve files of static/, each at its route."""
    app.mount("/static", StaticFiles(directory=STATIC))
    for route, name in pages.items():
        app.get(route, include_in_schema=False)(_page((STATIC / name).read_text(encoding="utf-8")))


def _page(html: str) -> Callable[[], Awaitable[HTMLResponse]]:
    async def page() -> HTMLResponse:
        return HTMLResponse(html, headers=_HEADERS)

    return page
