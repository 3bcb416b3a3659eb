"""What the environment says about the network: proxies, certificates and patience."""

import ipaddress
import os
import re
import ssl
from contextlib import suppress
from urllib.request import getproxies

import httpx

from tsrel.errors import DataError

TIMEOUT = 30.0  # seconds of silence; a whole reply may take four times that
_CERTIFICATES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_DIR")


def connection(origin: tuple[str, str, int], timeout: float, *, may_use_proxy: bool) -> httpx.Client:
    certificates, proxy = _certificates(), proxy_for(*origin) if may_use_proxy else None
    try:
        return httpx.Client(verify=certificates, timeout=timeout, proxy=proxy, trust_env=False)
    except (ValueError, ImportError, httpx.InvalidURL) as error:
        raise DataError(f"The proxy's settings cannot be used ({type(error).__name__}). Check HTTPS_PROXY.") from None


def proxy_for(scheme: str, host: str, port: int) -> str | None:
    """httpx would read these variables itself, but fails on IPv6 ranges in NO_PROXY."""
    settings = getproxies()
    proxy = settings.get(scheme) or settings.get("all")
    if not proxy or any(_covers(entry, host, port) for entry in re.findall(r"[^\s,]+", settings.get("no", "").lower())):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def _covers(entry: str, host: str, port: int) -> bool:
    name = entry.rpartition("://")[2]
    for written in (name, name.removesuffix(f":{port}")):
        with suppress(ValueError):
            return ipaddress.ip_address(host) in ipaddress.ip_network(re.sub(r"[][]", "", written), strict=False)
    return entry == "*" or f".{host}".endswith("." + name.removesuffix(f":{port}").lstrip("*."))


def _certificates() -> ssl.SSLContext | bool:
    name = next((name for name in _CERTIFICATES if os.environ.get(name)), None)
    if name is None:
        return True
    try:
        if name == "SSL_CERT_DIR":
            return ssl.create_default_context(capath=os.environ[name])
        return ssl.create_default_context(cafile=os.environ[name])
    except OSError as error:
        raise DataError(f"The certificates in {name} cannot be read ({error}). Check that path.") from None


def timeout_seconds() -> float:
    with suppress(ValueError):
        if 0 < (seconds := float(os.environ.get("TSREL_TIMEOUT") or TIMEOUT)) < 1e5:
            return seconds
    raise DataError("TSREL_TIMEOUT must be a number of seconds above 0. Set it again.")
