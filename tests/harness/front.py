"""Ends TLS with OpenSSL, which takes certificates that rustls does not, and passes the bytes on.

Usage: front.py UPSTREAM NAME VERSION [CLIENT_CA]. It presents NAME.pem and NAME.key, and prints its port.
"""

import contextlib
import select
import socket
import ssl
import sys
import threading


def relay(tls, plain, upstream):
    with (
        contextlib.suppress(OSError),
        tls.wrap_socket(plain, server_side=True) as client,
        socket.create_connection(upstream.split(":")) as server,
    ):
        client.setblocking(False)
        while True:
            ready = [client] if client.pending() else select.select([client, server], [], [])[0]
            for source in ready:
                with contextlib.suppress(ssl.SSLWantReadError):
                    if not (data := source.recv(65536)):
                        return
                    (server if source is client else client).sendall(data)


def main(upstream, name, version, client_ca=None):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.maximum_version = ssl.TLSVersion[version]
    tls.load_cert_chain(f"{name}.pem", f"{name}.key")
    tls.set_alpn_protocols(["h2", "http/1.1"])
    if client_ca:
        tls.verify_mode = ssl.CERT_REQUIRED
        tls.load_verify_locations(client_ca)
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    while True:
        threading.Thread(target=relay, args=(tls, listener.accept()[0], upstream)).start()


main(*sys.argv[1:])
