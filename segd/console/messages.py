"""The JSON that the console sends to a browser."""

import json
from typing import Any


def message(kind: str, /, **fields: Any) -> str:
    """Its `type` comes first, so that `is_reply` can tell without parsing."""
    return json.dumps({"type": kind, **fields}, separators=(",", ":"))


def reply(request: int | None, /, **fields: Any) -> str:
    return message("reply", **{"id": request, "ok": True, "message": ""} | fields)


def refusal(request: int | None, why: str) -> str:
    return reply(request, ok=False, message=why)


def is_reply(text: str) -> bool:
    return text.startswith('{"type":"reply"')
