"""Reads the JSON that training tools save, packed with gzip or not."""

import gzip
import json
import zlib
from pathlib import Path
from typing import Any

from rlut.errors import RlutError
from rlut.formats.text import encoding_of, located, read_text
from rlut.limits import MAX_FILE_BYTES

GZIP_MAGIC = b"\x1f\x8b"


def json_text(path: Path) -> str:
    with located(path), path.open("rb") as file:
        if not file.peek(2).startswith(GZIP_MAGIC):
            return read_text(path)
        try:
            content = gzip.GzipFile(fileobj=file).read(MAX_FILE_BYTES + 1)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise RlutError("this gzip file is damaged or cut short") from None
        if len(content) > MAX_FILE_BYTES:
            raise RlutError(f"unpacked, the file is larger than the limit of {MAX_FILE_BYTES >> 20:,} MB")
        return content.decode(encoding_of(content[:4]), errors="replace")


def object_in(path: Path) -> dict[str, Any] | None:
    """None if the file is of another kind. A table file may have any suffix, so the content counts too."""
    if path.suffix.lower() not in (".json", ".gz") or not path.is_file():
        return None
    text = json_text(path)
    return _parsed(text, path) if "{" in text else None


def read_object(path: Path) -> dict[str, Any]:
    return _parsed(json_text(path), path)


def _parsed(text: str, path: Path) -> dict[str, Any]:
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise RlutError(f"this is no JSON: {error.msg}", path, error.lineno) from None
    except (RecursionError, ValueError):
        raise RlutError("this JSON is nested too deeply, or has too long a number", path) from None
    if not isinstance(content, dict):
        raise RlutError("this must be a JSON object", path)
    return content
