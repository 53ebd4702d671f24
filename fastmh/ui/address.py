"""Where the server listens, and the names that it answers to."""

import errno
import ipaddress
import socket

import psutil

from .._user_io.checks import brief, whole_number


def listen(host: str, port: int) -> socket.socket:
    """Open the server's socket, on IPv4 if the host has such an address. Port 0 takes any free port."""
    port = whole_number("port", port, 0, 65_535)
    try:
        found = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise OSError(
                f"port {port} is in use, perhaps by another `fastmh ui`: choose another with --port, "
                "or any free one with --port 0"
            ) from None
        raise OSError(f"cannot listen on {brief(host)}, port {port}: {error}") from None


def is_loopback(address: str) -> bool:
    return ipaddress.ip_address(address).is_loopback


def host_names(host: str, address: str) -> frozenset[str]:
    """Return the Host headers to accept, for a server that was given `host` and listens on `address`."""
    names = {host.strip("[]"), address, "localhost"}
    if ipaddress.ip_address(address).is_unspecified:
        own = (each for card in psutil.net_if_addrs().values() for each in card)
        names |= {each.address for each in own if each.family in (socket.AF_INET, socket.AF_INET6)}
        names.add(socket.gethostname())
    return frozenset(name.lower() for name in names)


def url_of(address: str, port: int) -> str:
    ip = ipaddress.ip_address(address)
    host = "localhost" if ip.is_unspecified else f"[{ip}]" if ip.version == 6 else ip
    return f"http://{host}:{port}/"
