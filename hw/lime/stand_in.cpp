// Preloaded, this leaves the real LimeSuite with one kind of connection: an emulated LimeSDR-USB.
// Its gains, tuning, calibration, stream threads and queues all remain the library's own.

#include "connection.h"

#include <cstdlib>
#include <lime/ConnectionRegistry.h>

namespace {

struct Found {
    std::string name;
    uint64_t number;
    lime::ConnectionHandle handle;
};

// After ConnectionFX3Entry.cpp: radios in use are listed too, and any part of a serial matches.
std::vector<Found> scan(const lime::ConnectionHandle &hint) {
    std::vector<Found> found;
    TimedListing listing{};
    for (size_t index = 0; timed_list(TimedKind::lime, index, &listing); index++) {
        const unsigned long long number = std::stoull(listing.name, nullptr, 16);
        std::array<char, 17> serial{};
        std::snprintf(serial.data(), serial.size(), "%016llX", number);
        lime::ConnectionHandle handle;
        handle.module = "FX3";
        handle.media = "USB 3.0";
        handle.name = "LimeSDR-USB";
        handle.addr = "1d50:6108";
        handle.serial = serial.data();
        const bool isModule = hint.module.empty() || hint.module == handle.module;
        if (isModule && handle.serial.find(hint.serial) != std::string::npos) {
            found.push_back({listing.name, number, handle});
        }
    }
    return found;
}

} // namespace

std::vector<lime::ConnectionHandle>
lime::ConnectionRegistry::findConnections(const ConnectionHandle &hint) {
    std::vector<ConnectionHandle> handles;
    for (const Found &found : scan(hint)) {
        handles.push_back(found.handle);
    }
    return handles;
}

lime::IConnection *lime::ConnectionRegistry::makeConnection(const ConnectionHandle &handle) {
    const std::vector<Found> found = scan(handle);
    if (found.empty()) {
        return nullptr;
    }
    TimedRadio *radio = timed_open(TimedKind::lime, found.front().name.c_str());
    if (radio == nullptr) {
        lime::error("Cannot claim interface - Resource busy");
        lime::error("Failed to open device");
    }
    // SoapyLMS7 prints the serial as a long, which on a 32-bit host holds only the lower half.
    const bool isCut = std::getenv("BEEPSIM_32_BIT") != nullptr;
    const uint64_t number = found.front().number;
    return new limesdr::Connection(radio, isCut ? static_cast<uint32_t>(number) : number);
}
