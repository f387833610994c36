"""The static binary in a root that has no C library: names, certificates and the user's name must still work.

scripts/check-platforms runs this as the root of a user namespace, in a network that has only loopback.
"""

import argparse
import functools
import http.server
import shutil
import socket
import ssl
import struct
import subprocess
import tempfile
import threading
from pathlib import Path

from machine import dev_server, expect


def serve_names(listener: socket.socket) -> None:
    """Answers that `dns.test` is 127.0.0.1, and that no other name exists."""
    while True:
        query, asker = listener.recvfrom(512)
        question = query[12 : query.index(b"\0", 12) + 5]
        exists, wants_ipv4 = question.startswith(b"\3dns\4test\0"), question.endswith(b"\0\1\0\1")
        answers = [b"\xc0\x0c\0\1\0\1\0\0\0\0\0\4\x7f\0\0\1"] * (exists and wants_ipv4)
        header = struct.pack(">HHHHH", 0x8180 if exists else 0x8183, 1, len(answers), 0, 0)
        listener.sendto(query[:2] + header + question + b"".join(answers), asker)


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


def serve_index(scratch: Path) -> int:
    """Serves an empty index over HTTPS as `dns.test`, under the authority in ca.pem. Returns the port."""
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    leaf = "-CA ca.pem -CAkey ca.key -addext subjectAltName=DNS:dns.test -addext basicConstraints=CA:FALSE"
    for line in (f"{make} -subj /CN=ca -keyout ca.key -out ca.pem", f"{make} -subj /CN=web -keyout k -out c {leaf}"):
        subprocess.run(line.split(), cwd=scratch, check=True, capture_output=True)
    (scratch / "index.json").write_text('{"format": 1, "extensions": []}')
    web = http.server.HTTPServer(("127.0.0.1", 0), functools.partial(QuietHandler, directory=str(scratch)))
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(scratch / "c", scratch / "k")
    web.socket = tls.wrap_socket(web.socket, server_side=True)
    threading.Thread(target=web.serve_forever, daemon=True).start()
    return web.server_port


def check(binary: Path, emulator: str | None, scratch: Path, port: int) -> None:
    root = scratch / "root"
    env = {"CHECK_LOG": str(scratch / "output"), "HOME": "/home", "USER": "from-variable"}
    env["PATH"] = "/usr/sbin:/usr/bin:/sbin:/bin"
    chroot = ["chroot", str(root)] + ["/qemu"] * bool(emulator)

    def write(path: str, text: str) -> None:
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text)

    def run(line: str, status: int = 0, says: str = "") -> None:
        expect([*chroot, "/temporal", *line.split()], status, says, env, scratch)

    write("etc/hosts", "127.0.0.1 hosts.test\n")
    write("etc/resolv.conf", "nameserver 127.0.0.1\n")
    shutil.copy(binary, root / "temporal")
    if emulator:
        shutil.copy(emulator, root / "qemu")
    # Alpine has no such file. The other lists plug-ins, which belong to the system's own C library.
    for switch in (None, "hosts: resolve [!UNAVAIL=return] myhostname\npasswd: sss systemd\n"):
        if switch:
            write("etc/nsswitch.conf", switch)
        for name in ("hosts.test", "dns.test"):
            run(f"workflow count --address {name}:{port}", says="Total")
        run(f"workflow count --address absent.test:{port}", 1, "absent.test")
    print("ok  names, in a root with no C library", flush=True)

    for user, entry in (("from-variable", "other:x:7:7::/:/\n"), ("from-file", "from-file:x:0:0::/home:/\n")):
        write("etc/passwd", entry)
        run(f"workflow start -w {user} --type T -t q --address dns.test:{port}")
        run(f"workflow show -w {user} -o json --address dns.test:{port}", says=f"temporal-cli:{user}@")
    print("ok  the user's name", flush=True)

    add = f"extension index add web https://dns.test:{serve_index(scratch)}/"
    run(add, 1, "certificate")
    # Debian's and Ubuntu's place, Red Hat's, and Alpine's.
    for bundle in ("etc/ssl/certs/ca-certificates.crt", "etc/pki/tls/certs/ca-bundle.crt", "etc/ssl/cert.pem"):
        write(bundle, (scratch / "ca.pem").read_text())
        run(add, says="Added")
        (root / bundle).unlink()
    print("ok  certificates", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--official", required=True, help="the official CLI, for its dev server")
    parser.add_argument("--emulator", help="the path of a static qemu-user")
    args = parser.parse_args()
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    names = socket.socket(type=socket.SOCK_DGRAM)
    names.bind(("127.0.0.1", 53))
    threading.Thread(target=serve_names, args=[names], daemon=True).start()
    with tempfile.TemporaryDirectory() as name, dev_server(args.official, Path(name)) as port:
        check(args.binary, args.emulator, Path(name), port)


if __name__ == "__main__":
    main()
