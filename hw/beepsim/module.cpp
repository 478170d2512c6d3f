// The SoapySDR driver `beepsim`. Drivers must be C++ classes; all behaviour is in hw/emulator.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <array>
#include <sstream>
#include <stdexcept>

extern "C" {
struct Radio;
const char *beepsim_find(const char *args);
const char *beepsim_open(const char *args, Radio **radio);
void beepsim_close(Radio *radio);
const char *beepsim_get(const Radio *radio, const char *key, int direction);
void beepsim_set(const Radio *radio, const char *key, int direction, double value);
const char *beepsim_set_up_stream(const Radio *radio, int direction, const char *args);
void beepsim_close_stream(const Radio *radio, int direction);
int beepsim_activate(const Radio *radio, int direction, bool isOn, int flags);
int beepsim_read(const Radio *radio, void *samples, size_t count, long long timeoutUs);
int beepsim_write(const Radio *radio, const void *samples, size_t count, int flags,
                  long long timeoutUs);
}

// SoapySDR 0.8 declares only the name of a stream.
class SoapySDR::Stream {
public:
    int direction;
};

namespace {

using SoapySDR::Kwargs;
using SoapySDR::RangeList;
using SoapySDR::Stream;
using Strings = std::vector<std::string>;

Strings split(const std::string &text, char separator) {
    Strings pieces;
    std::istringstream stream(text);
    for (std::string piece; std::getline(stream, piece, separator);) {
        pieces.push_back(piece);
    }
    return pieces;
}

void check(const char *error) {
    if (error != nullptr) {
        throw std::runtime_error(error);
    }
}

class Beepsim : public SoapySDR::Device {
public:
    explicit Beepsim(const Kwargs &args) {
        check(beepsim_open(SoapySDR::KwargsToString(args).c_str(), &radio));
        for (const int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
            const Strings names = split(text("antennas", direction), ',');
            antennas.at(direction) = names.empty() ? "" : names.front();
        }
    }
    Beepsim(const Beepsim &) = delete;
    Beepsim &operator=(const Beepsim &) = delete;
    ~Beepsim() override { beepsim_close(radio); }

    std::string getDriverKey() const override { return text("driver"); }
    std::string getHardwareKey() const override { return text("hardware"); }
    Kwargs getHardwareInfo() const override { return SoapySDR::KwargsFromString(text("info")); }
    size_t getNumChannels(int direction) const override {
        return std::stoul(text("channels", direction));
    }
    bool getFullDuplex(int, size_t) const override { return text("channels", SOAPY_SDR_TX) == "1"; }

    Strings listAntennas(int direction, size_t) const override {
        return split(text("antennas", direction), ',');
    }
    void setAntenna(int direction, size_t, const std::string &name) override {
        antennas.at(direction) = name;
    }
    std::string getAntenna(int direction, size_t) const override { return antennas.at(direction); }

    Strings listGains(int direction, size_t) const override {
        return split(text("gain_elements", direction), ',');
    }
    void setGain(int direction, size_t, const std::string &name, double gain) override {
        set("gain " + name, direction, gain);
    }
    double getGain(int direction, size_t, const std::string &name) const override {
        return number("gain " + name, direction);
    }
    SoapySDR::Range getGainRange(int direction, size_t, const std::string &name) const override {
        const RangeList list = ranges("gain_range " + name, direction);
        return list.empty() ? SoapySDR::Range() : list.front();
    }

    // A lone element is the overall scale. SoapySDR's own scale would always start at 0.
    void setGain(int direction, size_t channel, double gain) override {
        const Strings names = listGains(direction, channel);
        if (names.size() == 1) {
            setGain(direction, channel, names.front(), gain);
        } else {
            Device::setGain(direction, channel, gain);
        }
    }
    double getGain(int direction, size_t channel) const override {
        const Strings names = listGains(direction, channel);
        return names.size() == 1 ? getGain(direction, channel, names.front())
                                 : Device::getGain(direction, channel);
    }
    SoapySDR::Range getGainRange(int direction, size_t channel) const override {
        const Strings names = listGains(direction, channel);
        return names.size() == 1 ? getGainRange(direction, channel, names.front())
                                 : Device::getGainRange(direction, channel);
    }

    Strings listFrequencies(int, size_t) const override { return {"RF"}; }
    void setFrequency(int direction, size_t, const std::string &, double frequency,
                      const Kwargs &) override {
        set("frequency", direction, frequency);
    }
    double getFrequency(int direction, size_t, const std::string &) const override {
        return number("frequency", direction);
    }
    RangeList getFrequencyRange(int direction, size_t, const std::string &) const override {
        return ranges("frequency_range", direction);
    }

    void setSampleRate(int direction, size_t, double rate) override {
        set("rate", direction, rate);
    }
    double getSampleRate(int direction, size_t) const override { return number("rate", direction); }
    RangeList getSampleRateRange(int direction, size_t) const override {
        return ranges("rate_range", direction);
    }
    std::vector<double> listSampleRates(int direction, size_t) const override {
        std::vector<double> rates;
        for (const SoapySDR::Range &range : ranges("rate_range", direction)) {
            if (range.minimum() == range.maximum()) {
                rates.push_back(range.minimum());
            }
        }
        return rates;
    }

    void setBandwidth(int direction, size_t, double bandwidth) override {
        set("bandwidth", direction, bandwidth);
    }
    double getBandwidth(int direction, size_t) const override {
        return number("bandwidth", direction);
    }
    RangeList getBandwidthRange(int direction, size_t) const override {
        return ranges("bandwidth_range", direction);
    }

    void writeSetting(const std::string &key, const std::string &value) override {
        set("setting " + key, SOAPY_SDR_RX, value == "true" ? 1.0 : 0.0);
    }
    std::string readSetting(const std::string &key) const override {
        return text("setting " + key);
    }

    Strings getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        fullScale = 1.0;
        return SOAPY_SDR_CF32;
    }

    Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &,
                        const Kwargs &args) override {
        check(format == SOAPY_SDR_CF32 ? nullptr : "beepsim streams only CF32");
        check(beepsim_set_up_stream(radio, direction, SoapySDR::KwargsToString(args).c_str()));
        return &streams.at(direction);
    }
    void closeStream(Stream *stream) override { beepsim_close_stream(radio, stream->direction); }
    size_t getStreamMTU(Stream *stream) const override {
        return std::stoul(text("mtu", stream->direction));
    }
    int activateStream(Stream *stream, int flags, long long, size_t) override {
        return beepsim_activate(radio, stream->direction, true, flags);
    }
    int deactivateStream(Stream *stream, int flags, long long) override {
        return beepsim_activate(radio, stream->direction, false, flags);
    }
    int readStream(Stream *, void *const *buffers, size_t count, int &flags, long long &,
                   long timeoutUs) override {
        flags = 0;
        return beepsim_read(radio, *buffers, count, timeoutUs);
    }
    int writeStream(Stream *, const void *const *buffers, size_t count, int &flags, long long,
                    long timeoutUs) override {
        return beepsim_write(radio, *buffers, count, flags, timeoutUs);
    }

private:
    std::string text(const std::string &key, int direction = SOAPY_SDR_RX) const {
        return beepsim_get(radio, key.c_str(), direction);
    }

    // What a radio does not have reads as 0, as in SoapySDR's base class.
    double number(const std::string &key, int direction) const {
        const std::string value = text(key, direction);
        return value.empty() ? 0.0 : std::stod(value);
    }

    void set(const std::string &key, int direction, double value) {
        beepsim_set(radio, key.c_str(), direction, value);
    }

    RangeList ranges(const std::string &key, int direction) const {
        const Strings ends = split(text(key, direction), ',');
        RangeList list;
        for (size_t at = 0; at + 1 < ends.size(); at += 2) {
            list.emplace_back(std::stod(ends[at]), std::stod(ends[at + 1]));
        }
        return list;
    }

    Radio *radio = nullptr;
    std::array<Stream, 2> streams{{{SOAPY_SDR_TX}, {SOAPY_SDR_RX}}};
    std::array<std::string, 2> antennas;
};

// The drivers that Debian 12 lacks are stood in for under their own names.
constexpr std::array<const char *, 4> drivers{"beepsim", "limesuiteng", "airspy", "sdrplay"};

template <size_t driver> SoapySDR::KwargsList find(const Kwargs &asked) {
    Kwargs args = asked;
    args["driver"] = drivers.at(driver);
    SoapySDR::KwargsList found;
    for (const std::string &line :
         split(beepsim_find(SoapySDR::KwargsToString(args).c_str()), '\n')) {
        found.push_back(SoapySDR::KwargsFromString(line));
    }
    return found;
}

SoapySDR::Device *make(const Kwargs &args) { return new Beepsim(args); }

const SoapySDR::Registry beepsim(drivers[0], &find<0>, &make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry limesuiteng(drivers[1], &find<1>, &make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry airspy(drivers[2], &find<2>, &make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry sdrplay(drivers[3], &find<3>, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
