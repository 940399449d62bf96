"""Fields that hold a number, or a word in its place."""

from typing import Any

from pydantic import BeforeValidator, TypeAdapter

from epiphase.core.errors import InputError


def or_word(number: Any, *words: str) -> BeforeValidator:
    """Chooses the one form that a value is meant to have, so that only its faults are reported."""
    adapter: TypeAdapter[float] = TypeAdapter(number)

    def check(value: Any) -> Any:
        if isinstance(value, str) and value not in words:
            raise InputError("", f"must be a number, without quotes, or the word {' or '.join(words)}")
        return value if value is None or value in words else adapter.validate_python(value)

    return BeforeValidator(check)
