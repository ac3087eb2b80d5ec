"""Settings: flags, then MONTAGE_* variables, then a TOML file."""

import json
import re
import sys
from collections.abc import Sequence
from datetime import date, time
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import (
    BaseSettings,
    EnvSettingsSource,
    NoDecode,
    SettingsConfigDict,
    SettingsError,
)

from montage.errors import FatalError
from montage.files.toml import read_toml
from montage_engine import parse_time


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="MONTAGE_", env_ignore_empty=True, extra="forbid")

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    database: str = "sqlite:///montage.db"
    database_timeout: float = Field(15.0, ge=1, le=86_400)
    admin_key: SecretStr | None = None
    manual_clock: int | None = None
    snapshot_every: int = Field(50_000, ge=1)
    follower: bool = False
    takeover_after: float = Field(2.0, ge=1, le=3600)
    rate_limit: int = Field(50_000, ge=0)
    max_connections: int = Field(10_000, ge=1)
    max_open_orders: int = Field(2_000_000, ge=1)
    cors_origins: Annotated[list[str], NoDecode] = []
    public_leaderboard: bool = False
    allow_trouble: bool = False
    fix_port: int | None = Field(None, ge=0, le=65535)
    fix_comp_id: str = Field("MONTAGE", pattern=r"^[!-~]{1,64}$")
    fix_tls_certificate: Path | None = None
    fix_tls_key: Path | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    symbols: dict[str, dict[str, Any]] = {}
    participants: dict[str, dict[str, Any]] = {}
    plugins: Annotated[list[str], NoDecode] = []
    agents: list[dict[str, Any]] = []
    fundamentals: dict[str, dict[str, Any]] = {}
    agent_seed: int | None = None

    @field_validator("symbols", "participants", mode="before")
    @classmethod
    def _read_tables(cls, value: object, info: ValidationInfo) -> object:
        """Takes [symbols.ACME] tables, or [[symbols]] ones that each have their name."""
        if isinstance(value, dict):
            return _plain(value)
        key = "symbol" if info.field_name == "symbols" else "id"
        tables: dict[object, object] = {}
        for table in value if isinstance(value, list) else [None]:
            fields = {key: table} if isinstance(table, str) else table
            if not isinstance(fields, dict) or not isinstance(fields.get(key), str):
                raise ValueError(f"each needs a name: [{info.field_name}.NAME], or {key} = ...")
            if tables.setdefault(fields[key], fields) is not fields:
                raise ValueError(f"{fields[key]!r} is given twice")
        return _plain(tables)

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _read_origins(cls, value: object) -> object:
        texts = read_list(value)
        return [_origin(text) for text in texts] if isinstance(texts, list) else texts

    @field_validator("plugins", mode="before")
    @classmethod
    def _read_plugins(cls, value: object) -> object:
        return read_list(value)

    @field_validator("manual_clock", mode="before")
    @classmethod
    def _read_time(cls, value: object) -> int | None:
        return None if value is None else parse_time(str(value))

    @field_validator("log_level", mode="before")
    @classmethod
    def _ignore_case(cls, value: object) -> str:
        return str(value).lower()

    @field_validator("admin_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key is None:
            return None
        text = key.get_secret_value().strip()
        if not (text.isascii() and text.isprintable() and 0 < len(text) <= 256):
            raise ValueError("must be 1 to 256 printable ASCII characters")
        return SecretStr(text)


def read_list(value: object) -> object:
    """A list, in TOML or JSON, or text with commas."""
    if isinstance(value, str):
        value = json.loads(value) if value.lstrip().startswith("[") else value.split(",")
    if not isinstance(value, list):
        return value
    return [text for each in value if (text := str(each).strip())]


def _origin(text: str) -> str:
    """As a browser writes it."""
    origin = text.lower().removesuffix("/")
    if not re.fullmatch(r"\*|null|[a-z][a-z0-9+.-]*://[\w.:\[\]-]+", origin, re.ASCII):
        raise ValueError(f"{text!r} is not an origin such as https://app.example.com, or *")
    return re.sub(r"^(http:.*):80$|^(https:.*):443$", r"\1\2", origin)


def _plain(value: object) -> object:
    """TOML's dates and times, as the API takes them."""
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    return value.isoformat() if isinstance(value, date | time) else value


def load_settings(
    config: Path | None, plugins: Sequence[str] | None = None, **flags: object
) -> Settings:
    """`plugins` are added to those of the variable or the file."""
    values = read_toml(config) if config else {}
    values |= _read_variables()
    values |= {name: value for name, value in flags.items() if value is not None}
    try:
        # The default would otherwise give way to a variable that has been passed over.
        settings = Settings(**{"port": Settings.model_fields["port"].default, **values})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        if first["type"] == "extra_forbidden":
            cause = f"is not a setting; the settings are {', '.join(Settings.model_fields)}"
        raise FatalError(f"{'.'.join(map(str, first['loc']))}: {cause}") from None
    settings.plugins = [*settings.plugins, *(plugins or ())]
    return settings


def _read_variables() -> dict[str, Any]:
    try:
        values = EnvSettingsSource(Settings)()
    except SettingsError as error:
        raise FatalError(
            "MONTAGE_SYMBOLS, _PARTICIPANTS, _AGENTS and _FUNDAMENTALS must be JSON: "
            f"{error.__cause__}"
        ) from None
    if re.match(r"(tcp|udp|sctp)://", values.get("port", "")):
        print(
            f"montage: passed over MONTAGE_PORT={values.pop('port')}, which is the address of a "
            "Kubernetes Service or a linked container, and not a port",
            file=sys.stderr,
        )
    return values
