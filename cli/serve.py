from typing import Annotated

import typer


def serve(
    host: Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(show_default="8000")] = None,
    workers: Annotated[int | None, typer.Option(show_default="one for each core of the CPU quota")] = None,
    dictionary: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="A list of legal codes; may be repeated.")
    ] = None,
    models: Annotated[str | None, typer.Option(help="A model folder, or a bundled set.")] = None,
    form: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="A form's TOML file; may be repeated.")
    ] = None,
) -> None:
    """Serve the API and the web page. These and further settings also come from ZIPSCAN_* variables."""
    from ..service import server
    from ..service.settings import Settings

    server.serve(
        Settings.load(
            host=host, port=port, workers=workers, dictionary=dictionary or None, models=models, form=form or None
        )
    )
