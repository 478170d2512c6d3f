#!/usr/bin/python3
"""Sends a steady tone through any SoapySDR device: an interferer for an emulated bench.

usage: interferer.py DEVICE FREQUENCY_HZ OFFSET_HZ SECONDS
"""

import cmath
import sys
import time
from array import array

import SoapySDR  # type: ignore[import-untyped, import-not-found, unused-ignore]

RATE_HZ = 2_000_000
AMPLITUDE = 0.7
BLOCK_SAMPLES = 4000


def tone_block(offset_hz: float) -> "array[float]":
    """Interleaved I and Q with a whole number of cycles, so that blocks join without a click."""
    cycles = round(offset_hz * BLOCK_SAMPLES / RATE_HZ)
    turns = (
        cmath.rect(AMPLITUDE, cmath.tau * cycles * n / BLOCK_SAMPLES) for n in range(BLOCK_SAMPLES)
    )
    return array("f", (part for turn in turns for part in (turn.real, turn.imag)))


def main() -> None:
    try:
        device, *numbers = sys.argv[1:]
        frequency_hz, offset_hz, seconds = map(float, numbers)
    except ValueError:
        sys.exit(__doc__)
    radio = SoapySDR.Device(device)
    radio.setSampleRate(SoapySDR.SOAPY_SDR_TX, 0, RATE_HZ)
    radio.setFrequency(SoapySDR.SOAPY_SDR_TX, 0, frequency_hz)
    stream = radio.setupStream(SoapySDR.SOAPY_SDR_TX, SoapySDR.SOAPY_SDR_CF32)
    block = tone_block(offset_hz)
    try:
        radio.activateStream(stream)
        end = time.monotonic() + seconds
        sent = 0
        while time.monotonic() < end:
            address = block.buffer_info()[0] + 2 * block.itemsize * sent
            result = radio.writeStream(stream, [address], BLOCK_SAMPLES - sent)
            sent = (sent + max(result.ret, 0)) % BLOCK_SAMPLES
    finally:
        radio.deactivateStream(stream)
        radio.closeStream(stream)


if __name__ == "__main__":
    main()
