"""The days by which a listing is filtered."""

from contextlib import suppress
from datetime import date, datetime, time, timedelta


def day_named(text: str) -> date | None:
    """That of `today`, `yesterday` or `2026-03-02`."""
    if text.lower() in ("today", "yesterday"):
        return date.today() - timedelta(text.lower() == "yesterday")
    with suppress(ValueError):
        return date.fromisoformat(text)
    return None


def beginning_of(day: date, days_later: int = 0) -> datetime:
    """In this machine's time zone."""
    return datetime.combine(day + timedelta(days_later), time()).astimezone()
