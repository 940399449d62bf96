"""Fields that hold a number, or one word in its place."""

from typing import Any

from pydantic import BeforeValidator, TypeAdapter

from epiphase.core.errors import InputError


def or_word(number: Any, word: str) -> BeforeValidator:
    """Chooses the one form that a value is meant to have, so that only its faults are reported."""
    adapter: TypeAdapter[float] = TypeAdapter(number)

    def check(value: Any) -> Any:
        if isinstance(value, str) and value != word:
            raise InputError("", f"must be a number, without quotes, or the word {word}")
        return value if value is None or value == word else adapter.validate_python(value)

    return BeforeValidator(check)
