"""What a user may say about a network file, where the file does not say it."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from epiphase.core.decoding import is_encoding
from epiphase.core.errors import InputError
from epiphase.core.spec.base import Section, Text
from epiphase.core.wording import shown

Format = Literal[
    "edge_list", "edge_index", "adjacency_list", "adjacency_matrix", "matrix_market", "graphml", "gexf", "gml", "pajek",
    "ucinet", "node_link",
]  # fmt: skip
DateOrder = Literal["day_first", "month_first", "year_first"]
Delimiter = Literal["comma", "semicolon", "tab", "pipe", "space"]
DELIMITERS: dict[Delimiter, str] = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}


def _as_text(value: Any) -> Any:
    """In a spec, `3` and `true` need no quotes."""
    return str(value).lower() if isinstance(value, int) else value


_Short = Annotated[Text, Field(max_length=500)]
_Word = Annotated[_Short, Field(min_length=1), BeforeValidator(_as_text)]


class _TableOptions(Section):
    """Flat and optional, so that they serve as query parameters and flags. For that, `"true"` counts as true."""

    header: bool | None = Field(None, description="Whether the first row of a table names its columns")
    delimiter: Delimiter | None = Field(None, description="What separates the columns of a table")
    comments: bool | None = Field(None, description="False if lines that start with #, % or // are rows of the table")
    encoding: _Short | None = Field(None, description="The character set of a file that is not Unicode, such as cp1250")
    member: _Word | None = Field(None, description="Which file of an archive, or which array of a .npz or .mat file")
    sheet: _Word | None = Field(None, description="Which sheet of a workbook, by its name")

    @field_validator("delimiter", mode="before")
    @classmethod
    def _name_delimiter(cls, value: Any) -> Any:
        return next((name for name, letter in DELIMITERS.items() if letter == value), value)

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, value: str | None) -> str | None:
        if value is not None and not is_encoding(value):
            raise InputError("", f"{shown(value)} is unknown; use a name such as utf-8, cp1250 or shift_jis")
        return value


class AttributeOptions(_TableOptions):
    """For a table of nodes."""

    node: _Word | None = Field(None, description="The column that holds the nodes, counted from 1 or by name")


class ReadOptions(_TableOptions):
    """For a network's file."""

    format: Format | None = Field(None, description="The file's format; found from its content if left out")
    columns: _Short | None = Field(
        None, description="The two columns that hold the nodes, counted from 1 or by name: `2,3` or `from,to`"
    )
    bipartite: bool | None = Field(None, description="Whether the two ends of an edge are numbered separately")
    labels: Literal["ids", "names"] | None = Field(
        None, description="Label nodes by their ids or their names; in an edge list, `names` takes cells as written"
    )
    missing: _Word | None = Field(None, description="What stands for no node in an edge list, such as -1, NA or blank")
    tag: _Word | None = Field(None, description="The word that starts the rows of edges, in a file with other rows too")

    weight: _Word | None = Field(
        None, description="The column or attribute that holds the weights, or `false`. By default those called so"
    )
    directed: bool | None = Field(
        None,
        description="Whether an edge's first node infects the second, and not back. By default as the file says",
    )
    time: _Word | None = Field(None, description="The column or attribute in which a contact begins, or `false`")
    end: _Word | None = Field(None, description="The column or attribute in which a contact ends")
    resolution: float | None = Field(
        None, gt=0, allow_inf_nan=False, description="The length of every contact, where there is no `end`"
    )
    dates: DateOrder | None = Field(None, description="How to read a date such as 01/02/2024")
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark, where 1,234 leaves it open")
    attributes: bool | None = Field(None, description="Whether to keep the file's own attributes of the nodes")

    @property
    def keeps_weights(self) -> bool:
        """Whether the weights that a file declares are kept."""
        return self.weight != "false"

    @property
    def needs_weights(self) -> bool:
        """Whether the user has asked for weights, so that a file without them is at fault."""
        return self.weight not in (None, "false")

    @property
    def keeps_times(self) -> bool:
        return self.time not in (None, "false")

    @property
    def value_columns(self) -> dict[str, str]:
        """What `weight`, `time` and `end` name, where they are given."""
        named = {"weight": self.weight, "time": self.time, "end": self.end}
        return {option: name for option, name in named.items() if name and name != "false"}

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if not self.keeps_times:
            self.refuse("end", "resolution", "dates", reason="needs time, the column in which a contact begins")
        elif self.end is None and self.resolution is None:
            raise InputError("time", "needs the contacts' length; set end to their ends' column, or set resolution")
        else:
            self.require_one("end", "resolution")
        return self

    @field_validator("weight", "time")
    @classmethod
    def _spell_truth(cls, value: str | None) -> str | None:
        return value.lower() if value and value.lower() in ("true", "false") else value

    @field_validator("columns", mode="before")
    @classmethod
    def _join_columns(cls, value: Any) -> Any:
        """In a spec, `[2, 3]` is as natural as `2,3`."""
        return ",".join(map(str, value)) if isinstance(value, list | tuple) else value

    @field_validator("columns")
    @classmethod
    def _check_columns(cls, value: str | None) -> str | None:
        if value is None:
            return None
        names = [name.strip() for name in value.split(",")]
        if len(names) != 2 or not all(names) or names[0] == names[1]:
            raise InputError("", f"{shown(value)} is not two different columns; write them like 2,3 or from,to")
        return ",".join(names)
