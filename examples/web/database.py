"""Stands in for a database server: POST adds a name, and GET lists them all."""

import os
import sqlite3
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer

guests = sqlite3.connect(sys.argv[1])


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        self.send_response(200)
        self.end_headers()
        for (name,) in guests.execute("SELECT name FROM guests"):
            self.wfile.write(f"{name}\n".encode())

    def do_POST(self) -> None:
        name = self.rfile.read(int(self.headers["Content-Length"])).decode()
        with guests:
            guests.execute("INSERT INTO guests VALUES (?)", (name,))
        self.do_GET()


guests.execute("CREATE TABLE IF NOT EXISTS guests (name TEXT)")
server = HTTPServer(("127.0.0.1", int(os.environ["DATABASE_PORT"])), Handler)
print(f"keeping guests in {sys.argv[1]}")
server.serve_forever()
