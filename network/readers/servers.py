"""Asking OpenStreetMap's servers through OSMnx: a few tries if they are busy, and advice if they fail."""

import json
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import osmnx
import requests

from ...core.errors import InputError
from ...core.output import explaining_full_disk

log = logging.getLogger(__name__)

USE_AN_EXTRACT = (
    "To work offline, download an .osm.pbf extract of the region (from download.geofabrik.de, say) and give "
    "that file as the network. `roadclock prepare EXTRACT --clip W,S,E,N --out FILE` cuts it down."
)
_BUSY = (429, 504)
_PAUSES = (30, 60, 60)  # seconds before each further try, unless the server names them
_LONGEST_PAUSE = 120


class _BadReply(Exception):
    def __init__(self, reply: requests.Response) -> None:
        super().__init__(
            f"{reply.status_code} {reply.reason}: {' '.join(reply.text[:200].split())}".strip(": ")
        )
        self.is_busy = reply.status_code in _BUSY
        self.retry_after = reply.headers.get("Retry-After", "")


def ask(name: str, request: Callable[[], Any], is_answer: Callable[[Any], bool]) -> Any:
    """Return what an OSMnx function fetches. ``is_answer`` tells a good reply by its JSON."""
    pauses = list(_PAUSES)
    while True:
        try:
            with _settings(partial(_check_reply, is_answer)), explaining_full_disk(_cache_folder()):
                return request()
        except _BadReply as reply:
            if not (reply.is_busy and pauses):
                cause = f"the server was still busy after {len(_PAUSES) + 1} tries"
                cause = cause if reply.is_busy else "the download failed"
                raise InputError(f"{name}: {cause} ({reply}). {USE_AN_EXTRACT}") from None
            pause = pauses.pop(0)
            if reply.retry_after.isdecimal():
                pause = min(int(reply.retry_after), _LONGEST_PAUSE)
            log.warning("%s: the server is busy. Trying again in %d s.", name, pause)
            time.sleep(pause)
        except requests.RequestException as error:
            raise InputError(
                f"{name}: is not a file, and cannot be downloaded: {_in_words(error)}. {USE_AN_EXTRACT}"
            ) from None
        except json.JSONDecodeError:  # a reply's own JSON has been checked
            raise damaged_cache(name) from None


def damaged_cache(name: str) -> InputError:
    return InputError(f"{name}: an earlier download is damaged. Delete {_cache_folder()}, and try again")


def _check_reply(is_answer: Callable[[Any], bool], reply: requests.Response, **options: Any) -> None:
    """Stop a bad reply before OSMnx sees it. OSMnx would cache it, pass it on, or try again for ever."""
    if reply.is_redirect:
        return
    try:
        is_good = reply.ok and is_answer(reply.json())
    except requests.JSONDecodeError:
        is_good = False
    if not is_good:
        raise _BadReply(reply)


def _in_words(error: requests.RequestException) -> str:
    cause: BaseException | None = error
    while cause and not isinstance(cause, TimeoutError):  # one in mid-reply is wrapped as a ConnectionError
        cause = cause.__context__
    if cause and not isinstance(error, requests.ConnectTimeout):
        return f"the server did not answer within {osmnx.settings.requests_timeout:g} s. Try a smaller area"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the server's answer broke off. Try again"
    return f"no connection to OpenStreetMap's servers ({type(error).__name__})"


def _cache_folder() -> Path:
    if osmnx.settings.cache_folder != "./cache":  # OSMnx's default, which would litter the working folder
        return Path(osmnx.settings.cache_folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "roadclock/osm")


@contextmanager
def _settings(on_reply: Callable[..., None]) -> Iterator[None]:
    """Set OSMnx up for one request. Its wait for a free slot is skipped: offline, that lasts a minute."""
    settings: Any = osmnx.settings
    before = settings.overpass_rate_limit, settings.cache_folder, settings.requests_kwargs
    settings.overpass_rate_limit, settings.cache_folder = False, _cache_folder()
    settings.requests_kwargs = settings.requests_kwargs | {"hooks": {"response": on_reply}}
    try:
        yield
    finally:
        settings.overpass_rate_limit, settings.cache_folder, settings.requests_kwargs = before
