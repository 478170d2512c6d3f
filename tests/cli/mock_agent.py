"""A stand-in for a host's agent, which says what a test has put in the working folder.

`greeting` holds its first line, `logs.json` the lines that it logs before it answers a query, and
`answer.json` that answer.
"""

import json
import struct
import sys
import time
from pathlib import Path

MARK = b"\xff\xbe\xeb\xfe"
PARCEL_BYTES = 4090


def send(notice: object) -> None:
    text = json.dumps(notice).encode()
    frame = struct.pack("<II", len(text), 0) + text
    for start in range(0, len(frame), PARCEL_BYTES):
        parcel = frame[start : start + PARCEL_BYTES]
        sys.stdout.buffer.write(MARK + struct.pack("<H", len(parcel)) + parcel)
    sys.stdout.buffer.flush()


def main() -> None:
    print(Path("greeting").read_text(), flush=True)
    while lengths := sys.stdin.buffer.read(8):
        request = json.loads(sys.stdin.buffer.read(struct.unpack("<II", lengths)[0]))
        if "Hello" in request:
            send({"Answer": "Welcome"})
        elif "Ping" in request:
            sent_ns = request["Ping"]["sent_ns"]
            send({"Pong": {"sent_ns": sent_ns, "received_ns": time.monotonic_ns()}})
        elif "Query" in request:
            for text in json.loads(Path("logs.json").read_text()):
                send({"Log": {"level": "WARN", "text": text}})
            send({"Answer": {"Query": json.loads(Path("answer.json").read_text())}})


if __name__ == "__main__":
    main()
