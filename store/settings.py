"""What the API and the workers read from the environment. Each field `x` is the variable `EPIPHASE_X`."""

from pydantic import PositiveFloat, PositiveInt, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from epiphase.core.limits import MIB, Limits
from epiphase.store.errors import SetupError


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="EPIPHASE_", env_ignore_empty=True, frozen=True)

    database_url: str = ""
    broker_url: str = ""
    require_keys: bool = False
    max_body_bytes: PositiveInt = 4 * MIB
    max_open_experiments: PositiveInt = 200
    max_attempts: PositiveInt = 5
    lease_seconds: PositiveFloat = 20.0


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


def _variable(field: object) -> str:
    return f"EPIPHASE_{str(field).upper()}"
