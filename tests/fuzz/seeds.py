"""Writes valid inputs for each fuzz target to start from: seeds.py CORPUS_FOLDER."""

import bz2
import gzip
import io
import json
import lzma
import struct
import sys
import tarfile
import zipfile
import zlib
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
FORMATS = REPOSITORY / "tests/formats"
SAMPLES = bytes(index * index % 7 for index in range(48))


def chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def wav_files() -> list[bytes]:
    files = []
    for tag, bits in [(1, 8), (1, 16), (1, 24), (3, 32)]:
        form = chunk(b"fmt ", struct.pack("<HHIIHH", tag, 2, 8000, 2000 * bits, bits // 4, bits))
        data = chunk(b"data", SAMPLES)
        stamped = chunk(b"kiwi", bytes(10)) + data
        sizes = chunk(b"ds64", struct.pack("<QQQI", 0, len(SAMPLES), 0, 0))
        files.append(chunk(b"RIFF", b"WAVE" + form + data + chunk(b"LIST", b"ab")))
        files.append(chunk(b"RIFF", b"WAVE" + form + 3 * stamped))
        files.append(chunk(b"RF64", b"WAVE" + sizes + form + b"data\xff\xff\xff\xff" + SAMPLES))
    return files


def sigmf_metadata() -> bytes:
    captures = [
        {"core:sample_start": 0, "core:frequency": 1e6, "core:header_bytes": 2},
        {"core:sample_start": 4, "core:frequency": 1e6, "core:header_bytes": 2},
    ]
    description = {"core:datatype": "ci16_le", "core:sample_rate": 8000, "core:trailing_bytes": 4}
    collection = {"core:streams": [{"name": "a"}]}
    metadata = {"global": description, "captures": captures, "collection": collection}
    return json.dumps(metadata).encode()


def archives() -> list[bytes]:
    members = {"a/a.sigmf-meta": sigmf_metadata(), "a/a.sigmf-data": SAMPLES}
    tarred, zipped = io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=tarred, mode="w") as tar:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            tar.addfile(entry, io.BytesIO(content))
    with zipfile.ZipFile(zipped, "w", zipfile.ZIP_DEFLATED) as zip_file:
        for name, content in members.items():
            zip_file.writestr(name, content)
    return [tarred.getvalue()[:3072], zipped.getvalue()]


def containers() -> list[bytes]:
    array = b"{'descr': '<c8', 'fortran_order': False, 'shape': (6,), }\n"
    numpy = b"\x93NUMPY\x01\x00" + struct.pack("<H", len(array)) + array + SAMPLES
    header = struct.pack("<IQQII", 8000, 10**8, 0, 24, 0)
    sdriq = header + struct.pack("<I", zlib.crc32(header)) + SAMPLES
    # A Zstandard frame with one stored block.
    zstandard = b"\x28\xb5\x2f\xfd\x20\x30\x81\x01\x00" + SAMPLES
    files = [zstandard]
    for plain in [SAMPLES, numpy, sdriq, *archives()]:
        files += [plain, gzip.compress(plain), bz2.compress(plain), lzma.compress(plain, preset=0)]
    return files


def graphs() -> list[bytes]:
    return [
        b"# Nodes: 3\n0 1 {}\n1 2\n",
        b"5 4\n1 2 7\n2 3 7\n3 4 7\n4 5 7\n",
        b'source;target\n"a ""b""";c\nc;(0, 1)\n',
        b"c a path\np edge 3 2\ne 1 2\ne 2 3\n",
        b"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n",
        b'graph [ node [ id 1 label "a" ] node [ id 2 ] edge [ source 1 target 2 ] ]',
        b'<graphml><graph><node id="a"/><edge source="a" target="a"/></graph></graphml>',
        gzip.compress(b"0 1\n"),
    ]


def records() -> list[bytes]:
    joined = []
    for folder in FORMATS.glob("record-*"):
        paths = [folder / name for name in ["record.json", "events.jsonl", "calibration.json"]]
        joined.append(b"\0".join(path.read_bytes() for path in paths if path.exists()))
    return joined


def stored(*patterns: str) -> list[bytes]:
    return [path.read_bytes() for pattern in patterns for path in REPOSITORY.glob(pattern)]


def main() -> None:
    seeds = {
        "bench_file": stored("hw/benches/*.toml", "tests/formats/*.toml"),
        "calibration": stored("tests/formats/**/calibration*.json"),
        "containers": containers(),
        "graph": graphs(),
        "journal": stored("tests/formats/*/trials-*.jsonl"),
        "names": [
            b"g001_433.92M_250k.cu8",
            b"gqrx_20230101_120000_868300000_1800000_fc.raw",
            b"HackRF-20200101_101010-433_92MHz-2_5MSps-2MHz.complex32s",
            b"a-f4.339200e+08-s2.500000e+05-t20200101000000.cfile",
            b"sample_rate=250000\r\ncenter_frequency=433920000\r\n",
            b"ci16_be",
        ],
        "quantities": [
            b"915 MHz",
            b"2.5e3k",
            b"20ms",
            b"10%",
            b"1_000",
            "-3 dB".encode("utf-16"),
        ],
        "record": records(),
        "sigmf": [sigmf_metadata() + b"\0" + SAMPLES],
        "wav": wav_files(),
    }
    for target, inputs in seeds.items():
        folder = Path(sys.argv[1]) / target
        folder.mkdir(parents=True, exist_ok=True)
        for number, content in enumerate(inputs):
            (folder / f"seed-{number}").write_bytes(content)


if __name__ == "__main__":
    main()
