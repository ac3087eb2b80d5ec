"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from montage.errors import FatalError

Host = Annotated[str | None, typer.Option(help="Address to listen on.", show_default="127.0.0.1")]
Port = Annotated[int | None, typer.Option(help="0 picks a free one.", show_default="8000")]
DatabaseUrl = Annotated[
    str | None, typer.Option(metavar="URL", help="postgresql://..., sqlite:///FILE or a file.")
]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", envvar="MONTAGE_CONFIG", help="Settings, in TOML.")
]
ManualClock = Annotated[
    str | None, typer.Option(metavar="TIME", help="Start here, and move only by set_clock.")
]
Plugin = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE", help="Your own rulebooks and agents, in Python. Give any number."),
]
FixPort = Annotated[int | None, typer.Option(help="Take FIX here. 0 picks a free one.")]
AllowTrouble = Annotated[
    bool | None, typer.Option("--allow-trouble", help="Let the operator use set_trouble.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Key = Annotated[
    str | None,
    typer.Option(envvar=["MONTAGE_KEY", "MONTAGE_ADMIN_KEY"], help="The API key to use."),
]
Url = Annotated[str, typer.Option(envvar="MONTAGE_URL", help="The venue.")]
Encoding = Annotated[
    str | None, typer.Option(help="Such as cp1251, if it is not Unicode or cp1252.")
]
DecimalMark = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="If the file does not show which.")
]
DateOrder = Annotated[
    Literal["mdy", "dmy"] | None, typer.Option(help="If the file does not show which.")
]
Asset = Annotated[str, typer.Argument(help="A currency, or a symbol that is its own asset.")]
TransferId = Annotated[str | None, typer.Option(help="Makes it safe to run this again.")]

LOCAL_VENUE = "http://127.0.0.1:8000"


def needed(key: str | None) -> str:
    if not key:
        raise FatalError("this needs an API key: give --key, or set MONTAGE_KEY")
    return key
