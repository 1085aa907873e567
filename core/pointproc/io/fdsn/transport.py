"""One HTTP request that can be cancelled at any moment, also while the server says nothing."""

import asyncio
import threading
from collections.abc import Generator, Mapping
from dataclasses import dataclass
from functools import cache

import httpx
import socksio

from pointproc.errors import DownloadError
from pointproc.progress import checkpoint

_TIMEOUT = httpx.Timeout(180, connect=20)
_ssl_context = cache(httpx.create_ssl_context)  # Reading the certificates is slow.
_LARGEST_REPLY = 1 << 30
POLL = 0.02  # Seconds between looks at whether the job is still wanted.


@dataclass(frozen=True)
class Reply:
    """`status` is 0 if no whole reply came, and `body` then says why."""

    status: int
    body: bytes
    retry_after: str = ""


def get(url: str, parameters: Mapping[str, str]) -> Generator[None, None, Reply]:
    """Yields while it waits. The request has its own thread, as the caller's may run a loop."""
    loop = asyncio.new_event_loop()
    task = loop.create_task(_get(url, parameters))
    thread = threading.Thread(target=loop.run_until_complete, args=[asyncio.wait([task])])
    thread.start()
    try:
        while thread.is_alive():
            thread.join(POLL)
            checkpoint()
            yield
    finally:
        loop.call_soon_threadsafe(task.cancel)
        thread.join()
        loop.close()
    return task.result()


async def _get(url: str, parameters: Mapping[str, str]) -> Reply:
    headers = {"User-Agent": "Pointproc"}
    try:
        client = httpx.AsyncClient(
            timeout=_TIMEOUT, follow_redirects=True, headers=headers, verify=_ssl_context()
        )
    except (ValueError, ImportError, httpx.InvalidURL):  # Their text could show a password.
        raise DownloadError(
            "A proxy in the environment (ALL_PROXY, HTTPS_PROXY or HTTP_PROXY) cannot be used. Its "
            "address must start with http://, https:// or socks5://."
        ) from None
    try:
        async with client, client.stream("GET", url, params=parameters) as response:
            body = bytearray()
            async for chunk in response.aiter_bytes():
                body += chunk
                if len(body) > _LARGEST_REPLY:
                    return Reply(413, b"The reply is larger than 1 GB.")
            return Reply(response.status_code, bytes(body), response.headers.get("Retry-After", ""))
    except httpx.InvalidURL as error:
        raise DownloadError(f"The address {url} is not valid: {error}.") from None
    except socksio.ProtocolError as error:
        raise DownloadError(
            f"The proxy in the environment does not speak SOCKS 5: {error}."
        ) from None
    except httpx.HTTPError as error:
        return Reply(0, (str(error) or type(error).__name__).encode())
