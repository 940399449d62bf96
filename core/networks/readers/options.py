"""What a user may say about a network file, where the file does not say it."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Section, Text
from epiphase.core.text import is_encoding, shown

Format = Literal["edge_list", "adjacency_list", "adjacency_matrix", "matrix_market", "graphml", "gml", "pajek"]
Delimiter = Literal["comma", "semicolon", "tab", "pipe", "space"]
DELIMITERS: dict[Delimiter, str] = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}

_Short = Annotated[Text, Field(max_length=500)]


class ReadOptions(Section):
    """Flat and optional, so that they serve as query parameters and flags. For that, `"true"` counts as true."""

    format: Format | None = Field(None, description="The file's format; found from its content if left out")
    columns: _Short | None = Field(
        None, description="The two columns that hold the nodes, counted from 1 or by name: `2,3` or `from,to`"
    )
    header: bool | None = Field(None, description="Whether the first row of a table names its columns")
    delimiter: Delimiter | None = Field(None, description="What separates the columns of a table")
    comments: bool | None = Field(None, description="False if lines that start with #, % or // are rows of the table")
    bipartite: bool | None = Field(None, description="Whether the two ends of an edge are numbered separately")
    labels: Literal["ids", "names"] | None = Field(
        None, description="Label nodes by their ids or their names; in an edge list, `names` takes cells as written"
    )
    encoding: _Short | None = Field(None, description="The character set of a file that is not Unicode, such as cp1250")

    weight: _Short | None = Field(
        None, description="The column or attribute that holds the weights, or `true` for the format's own"
    )
    directed: bool | None = Field(
        None, description="Whether the first node of an edge infects the second, and not back"
    )
    time: _Short | None = Field(None, description="The column or attribute in which a contact begins")
    end: _Short | None = Field(None, description="The column or attribute in which a contact ends")
    resolution: float | None = Field(
        None, gt=0, allow_inf_nan=False, description="The length of every contact, where there is no `end`"
    )
    attributes: bool | None = Field(None, description="Whether to keep the file's own attributes of the nodes")

    @field_validator("weight", "time", "end", mode="before")
    @classmethod
    def _name_column(cls, value: Any) -> Any:
        """In a spec, `3` and `true` need no quotes."""
        return str(value).lower() if isinstance(value, int) else value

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
