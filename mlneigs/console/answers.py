"""What the API sends: JSON, and an error as a status with its message."""

import json
import logging

from starlette.responses import Response

from mlneigs.base.errors import DatabaseError, MlneigsError, OutputError
from mlneigs.live.refusals import RefusalError
from mlneigs.report.page import packed

_log = logging.getLogger("mlneigs.console")


def as_json(value: object) -> bytes:
    """Arrays are packed, and all text is escaped to ASCII, so that half a character cannot fail an answer."""
    return json.dumps(value, default=packed, separators=(",", ":"), allow_nan=False).encode()


def answer(value: object, status: int = 200) -> Response:
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}.get(status)
    return Response(value if isinstance(value, bytes) else as_json(value), status, headers, "application/json")


def explained(error: Exception) -> tuple[int, str]:
    """Return the status and the message. Only the log is told of a fault in the console itself."""
    if isinstance(error, RefusalError):
        return error.status, str(error)
    if isinstance(error, MlneigsError):
        return 503 if isinstance(error, DatabaseError | OutputError) else 422, str(error)
    _log.error("A request failed.", exc_info=error)
    return 500, "The console failed on this request. Its log has the cause."


def refusal(error: Exception) -> Response:
    status, message = explained(error)
    return answer({"detail": message}, status)
