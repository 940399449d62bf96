"""The files that a figure can become. The API names them too, so nothing here may import Matplotlib."""

from typing import Literal

Format = Literal["png", "svg", "pdf"]
MEDIA_TYPES: dict[Format, str] = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
