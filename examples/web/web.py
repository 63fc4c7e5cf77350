"""A guest book: a visit to /ada signs it as `ada`."""

import os
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer


def visit(name: str) -> str:
    database = HTTPConnection("127.0.0.1", int(os.environ["DATABASE_PORT"]))
    database.request("POST" if name else "GET", "/", name.encode())
    return f"{os.environ['GREETING']}\n{database.getresponse().read().decode()}"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        if self.path == "/favicon.ico":
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        self.end_headers()
        self.wfile.write(visit(self.path.strip("/")).encode())


if __name__ == "__main__":
    server = HTTPServer(("127.0.0.1", int(os.environ["WEB_PORT"])), Handler)
    print(f"serving http://127.0.0.1:{server.server_port}/")
    server.serve_forever()
