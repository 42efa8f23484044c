"""What is turned away, and why."""

import json

from mlneigs.base.errors import InputError, MlneigsError


class RefusalError(MlneigsError):
    """A request that is turned away for another reason than bad input. `status` says which, as HTTP does."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def check_storable(value: object) -> None:
    """Refuse a lone surrogate, which JSON can carry and no database can, and numbers that no answer can carry."""
    try:
        json.dumps(value, ensure_ascii=False, default=str, allow_nan=False).encode()
    except UnicodeEncodeError as error:
        around = error.object[max(error.start - 20, 0) : error.end + 20].encode(errors="replace").decode()
        raise InputError(f"There is half a character at the question mark in {around}. Remove it.") from None
    except ValueError:
        raise InputError("A number is NaN or infinite. Give a finite one.") from None
