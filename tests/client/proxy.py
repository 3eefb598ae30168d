"""An HTTP proxy on loopback, which opens tunnels to the servers that a test names and to nothing else."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress


@contextmanager
def proxy_to(servers):
    """`servers` maps what a client asks for to an address. Gives the proxy's URL, and a list of what is asked."""
    asked = []

    class Tunnel(socketserver.StreamRequestHandler):
        def handle(self):
            asked.append(target := self.rfile.readline().split()[1].decode())
            while self.rfile.readline().strip():
                pass
            if target not in servers:
                return
            host, port = servers[target].split(":")
            with socket.create_connection((host, int(port))) as server, suppress(OSError):
                self.wfile.write(b"HTTP/1.1 200 OK\r\n\r\n")
                other_end = {server: self.connection, self.connection: server}
                while data := (ready := select.select(list(other_end), [], [])[0][0]).recv(1 << 16):
                    other_end[ready].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Tunnel) as proxy:
        proxy.daemon_threads = True
        threading.Thread(target=proxy.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_address[1]}", asked
        finally:
            proxy.shutdown()
