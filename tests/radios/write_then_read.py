"""Writes one buffer to HackRF a1, holds, then reads. Prints the milliseconds that a2 received."""

import sys
import threading
import time
from array import array

import SoapySDR
from SoapySDR import SOAPY_SDR_CS8, SOAPY_SDR_RX, SOAPY_SDR_TX

BUFFER = 131072


def open_radio(name):
    radio = SoapySDR.Device(f"driver=hackrf,serial={name:0>32}")
    for direction in (SOAPY_SDR_TX, SOAPY_SDR_RX):
        radio.setSampleRate(direction, 0, 8e6)
        radio.setFrequency(direction, 0, 915e6)
    radio.setGain(SOAPY_SDR_RX, 0, 32)
    return radio, radio.setupStream(SOAPY_SDR_RX, SOAPY_SDR_CS8)


def read(radio, stream):
    samples = array("b", bytes(2 * BUFFER))
    result = radio.readStream(stream, [samples.buffer_info()[0]], BUFFER, timeoutUs=1000000)
    pairs = zip(samples[::200], samples[1::200])
    return [complex(*pair) for pair in pairs] if result.ret > 0 else []


sender, sender_rx = open_radio("a1")
listener, listener_rx = open_radio("a2")
sender.setGain(SOAPY_SDR_TX, 0, "VGA", 28)
sender_tx = sender.setupStream(SOAPY_SDR_TX, SOAPY_SDR_CS8)
heard = []
listener.activateStream(listener_rx)
thread = threading.Thread(
    target=lambda: [heard.extend(read(listener, listener_rx)) for _ in range(40)]
)
thread.start()
tone = array("b", [90, 0] * BUFFER)
sender.writeStream(sender_tx, [tone.buffer_info()[0]], BUFFER)
time.sleep(float(sys.argv[1]))
read(sender, sender_rx)
thread.join()
for radio, stream in ((sender, sender_rx), (listener, listener_rx)):
    radio.deactivateStream(stream)
print(sum(abs(sample) > 30 for sample in heard) * 100 / 8e3)
