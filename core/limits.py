"""How large an experiment or a network may be."""

from pydantic import BaseModel, ConfigDict, Field, PositiveInt

from epiphase.core.errors import LimitError

MIB = 2**20
MAX_GROUPS = 256
LARGE_OUTBREAK = 0.05
"""By default an outbreak is large once its infections reach this fraction of the nodes."""


class Limits(BaseModel):
    """The defaults lie above the largest cases of the literature that Epiphase reproduces."""

    model_config = ConfigDict(frozen=True)

    # Node numbers and edge offsets are 32-bit, which bounds the first two.
    max_nodes: int = Field(20_000_000, gt=0, le=2**31 - 1)
    max_edges: int = Field(200_000_000, gt=0, le=2**30)
    max_points: PositiveInt = 200_000
    max_result_bytes: PositiveInt = 1024 * MIB
    max_batch_memory_bytes: PositiveInt = 8192 * MIB
    max_upload_bytes: PositiveInt = 256 * MIB

    def enforce(self, limit: str, amount: float, field: str, fix: str) -> None:
        """Refuse an `amount` above the limit of that name, blaming `field`."""
        allowed = getattr(self, limit)
        if amount > allowed:
            unit = limit.removeprefix("max_").replace("_", " ")
            raise LimitError(field, f"{amount:,.0f} {unit} is over the limit {limit} of {allowed:,}; {fix}")
