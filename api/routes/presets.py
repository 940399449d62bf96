"""Ready-made experiments."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query

from epiphase.api.paging import Page
from epiphase.core.errors import InputError
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.presets import PRESETS
from epiphase.core.wording import suggest

_PAPERS = list(dict.fromkeys(preset.paper for preset in PRESETS.values()))

router = APIRouter(prefix="/v1/presets", tags=["presets"])


@router.get("")
async def list_presets(
    paper: Annotated[str | None, Query(description="Only this paper's", json_schema_extra={"enum": _PAPERS})] = None,
) -> Page[Preset]:
    """The experiments that `epiphase reproduce` runs, and examples of other models, all on one page."""
    if paper is not None and paper not in _PAPERS:
        raise InputError("paper", f"{paper[:60]!r} is unknown; {suggest(paper, _PAPERS)}")
    return Page(items=[preset for preset in PRESETS.values() if paper in (None, preset.paper)], next=None)


@router.get("/{name}")
async def get_preset(name: Annotated[str, Path(examples=[next(iter(PRESETS))])]) -> Preset:
    """One preset. Send its `spec` to `POST /v1/experiments`, as it is or changed."""
    if name not in PRESETS:
        raise HTTPException(404, f"There is no preset {name[:60]!r}; GET /v1/presets lists them.")
    return PRESETS[name]
