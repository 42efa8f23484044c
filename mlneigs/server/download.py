"""Downloading one file from a Maven repository."""

import threading
from http import HTTPStatus
from pathlib import Path

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from mlneigs.base.observer import Observer

_TIMEOUT_SECONDS = 20
_CHUNK_BYTES = 2**16
_WAITS = (2.0, 8.0, 20.0)
"""The seconds to wait for a busy repository that does not say how long."""
_LONGEST_WAIT = 60.0
_BUSY = (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE)
_REFUSALS = {
    401: "wants a login, or refused the one given (HTTP 401). Check the user and password in MLNEIGS_MAVEN_MIRROR",
    403: "forbids it (HTTP 403). Name one that allows it in MLNEIGS_MAVEN_MIRROR",
    404: "does not serve it (HTTP 404)",
    407: "is behind a proxy that wants a login (HTTP 407). Give it in HTTPS_PROXY",
}


class DownloadError(Exception):
    """Its message never shows the address, which may hold a password."""

    def __init__(self, fault: str, *, is_final: bool) -> None:
        super().__init__(fault)
        self.is_final = is_final


class Downloader:
    """Shared by the threads of one installation. Setting `cancelled` ends their waits."""

    def __init__(self, observer: Observer) -> None:
        self.cancelled = threading.Event()
        self._observer = observer

    def download(self, address: str, target: Path) -> None:
        for usual in (*_WAITS, None):
            response = _get(address, target)
            if (status := response.status_code) == HTTPStatus.OK:
                return
            if status not in _BUSY:
                fault = _REFUSALS.get(status, f"answered HTTP {status}")
                raise DownloadError(f"the Maven repository {fault}", is_final=status in _REFUSALS)
            busy = f"Maven repository is busy or limits downloads (HTTP {status})"
            if (asked := _asked_wait(response)) is not None and asked > _LONGEST_WAIT:
                raise DownloadError(f"the {busy}, and asks for a pause of {asked / 60:.0f} min or more", is_final=True)
            if usual is None:
                break
            seconds = usual if asked is None else asked
            self._observer.note(f"The {busy}. Waiting {seconds:.0f} s.")
            if self.cancelled.wait(seconds):
                break
        raise DownloadError(f"the {busy}", is_final=True)


def _get(address: str, target: Path) -> requests.Response:
    try:
        with requests.get(address, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            if response.status_code == HTTPStatus.OK:
                with target.open("wb") as file:
                    file.writelines(response.iter_content(_CHUNK_BYTES))
            return response
    except requests.exceptions.SSLError:
        fault = "TLS failed. If a private authority signs for the repository or a proxy, set REQUESTS_CA_BUNDLE"
        raise DownloadError(fault, is_final=True) from None
    except ValueError:
        fault = "MLNEIGS_MAVEN_MIRROR or a proxy variable is not a web address"
        raise DownloadError(fault, is_final=True) from None
    except requests.RequestException as error:
        raise DownloadError(f"the download failed ({type(error).__name__})", is_final=False) from None


def _asked_wait(response: requests.Response) -> float | None:
    """Retry-After is a number of seconds or a date."""
    try:
        return Retry().parse_retry_after(response.headers.get("Retry-After", ""))
    except (InvalidHeader, ValueError, OverflowError):
        return None
