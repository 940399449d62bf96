"""What the API and the workers read from the environment. Each field `x` is the variable `EPIPHASE_X`."""

import os
import re

from pydantic import PositiveFloat, PositiveInt, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from epiphase.core.limits import MIB, Limits
from epiphase.store.errors import SetupError

ROOT_PATH = r"(?:/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?"
"""A path under which a proxy may offer the server, such as /epiphase."""


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="EPIPHASE_", env_ignore_empty=True, frozen=True)

    database_url: str = ""
    broker_url: str = ""
    require_keys: bool = False
    root_path: str = ""
    max_body_bytes: PositiveInt = 4 * MIB
    max_open_experiments: PositiveInt = 200
    max_attempts: PositiveInt = 5
    lease_seconds: PositiveFloat = 20.0

    @field_validator("root_path")
    @classmethod
    def _check_root_path(cls, value: str) -> str:
        if not re.fullmatch(ROOT_PATH, value):
            raise ValueError("write a plain path that starts with a slash, such as /epiphase")
        return value


def load_settings(*required: str) -> Settings:
    """The settings in the environment, of which those named must not be empty."""
    try:
        settings = Settings()
    except ValidationError as error:
        faults = [f"{_variable(fault['loc'][0])}: {fault['msg']}" for fault in error.errors()]
        raise SetupError("\n".join(faults)) from None
    if missing := [_variable(name) for name in required if not getattr(settings, name)]:
        raise SetupError(f"Set {' and '.join(missing)}, or run `epiphase serve`, which brings its own servers.")
    return settings


def ignore_variables(*prefixes: str) -> None:
    """Some libraries let the environment overrule what they are told, and other software may have set it."""
    for name in [name for name in os.environ if name.startswith(prefixes)]:
        del os.environ[name]


def _variable(field: object) -> str:
    return f"EPIPHASE_{str(field).upper()}"
