"""The query of the list of experiments."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import Depends, Query
from pydantic import BeforeValidator

from epiphase.core.dates import beginning_of, day_named
from epiphase.core.errors import InputError
from epiphase.core.spec.base import Text
from epiphase.core.spec.experiment import Kind
from epiphase.core.wording import shown
from epiphase.store.experiments import Status
from epiphase.store.search import Search, Sort

_MOMENT = (
    "A date such as 2026-03-02 or `yesterday`, or a date and time. Without an offset it is in the server's time zone"
)


def _none_if_blank(value: Any) -> Any:
    """A form sends its empty fields too."""
    return value or None


_Blank = BeforeValidator(_none_if_blank)


def _search(
    q: Annotated[
        Text,
        Query(max_length=500, description="Words that must all be in the name, tags, notes, owner or spec, or an id"),
    ] = "",
    tag: Annotated[list[Text], Query(max_length=20, description="Repeated, it asks for all")] = [],  # noqa: B006
    status: Annotated[Status | None, _Blank] = None,
    kind: Annotated[Kind | None, _Blank] = None,
    owner: Annotated[Text | None, Query()] = None,
    network_id: Annotated[Text | None, Query(description="That of an uploaded network")] = None,
    since: Annotated[Text | None, Query(description=f"Submitted then or later. {_MOMENT}")] = None,
    until: Annotated[Text | None, Query(description="Submitted before that time, or by the end of that day")] = None,
    sort: Annotated[Sort, Query(description="A minus sign puts the highest first")] = "-created_at",
    after: Annotated[Text | None, Query(description="Set by `next`")] = None,
) -> Search:
    moments = _moment("since", since, days=0), _moment("until", until, days=1)
    return Search(q, [one for one in tag if one], status, kind, owner, network_id, *moments, sort, after)


def _moment(field: str, text: str | None, days: int) -> datetime | None:
    """A plain date is the beginning of the day that lies `days` after it."""
    if not text:
        return None
    try:
        return beginning_of(day, days) if (day := day_named(text)) else datetime.fromisoformat(text).astimezone()
    except (ValueError, OverflowError):
        fix = "write it like 2026-03-02, yesterday or 2026-03-02T14:30Z"
        raise InputError(field, f"{shown(text)} is no date; {fix}") from None


SearchDep = Annotated[Search, Depends(_search)]
