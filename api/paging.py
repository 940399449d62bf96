"""Lists come newest first, in pages that stay put while new entries arrive."""

from collections.abc import Callable, Sequence
from typing import Annotated, Generic, Protocol, TypeVar

from fastapi import Depends, Query, Request
from pydantic import BaseModel, Field

Item = TypeVar("Item")


class _Numbered(Protocol):
    @property
    def number(self) -> int: ...


Row = TypeVar("Row", bound=_Numbered)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The path of the next page, or null on the last one")


class _Paging:
    def __init__(
        self,
        request: Request,
        limit: Annotated[int, Query(ge=1, le=500, description="Entries on a page")] = 50,
        before: Annotated[int | None, Query(ge=0, le=2**53, description="Set by `next`")] = None,
    ) -> None:
        self._url = request.url
        self._limit = limit
        self._before = before

    def page(self, fetch: Callable[[int, int | None], Sequence[Row]], show: Callable[[Row], Item]) -> Page[Item]:
        """`fetch(limit, before)` gives the rows. The one row too many tells whether another page follows."""
        rows = fetch(self._limit + 1, self._before)
        following = None
        if len(rows) > self._limit:
            url = self._url.include_query_params(before=rows[self._limit - 1].number)
            following = f"{url.path}?{url.query}"
        return Page(items=[show(row) for row in rows[: self._limit]], next=following)


Paging = Annotated[_Paging, Depends()]
