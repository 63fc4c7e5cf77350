"""Returns once something listens on the port. If the service fails first, modbuild ends this too."""

import socket
import sys
import time

while True:
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", int(sys.argv[1]))) == 0:
            break
    time.sleep(0.05)
