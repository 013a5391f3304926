// A SoapySDR driver that plays a file in real time. It lives in the folder $LUT406_TEST_RADIO:
//
//   samples    cf32, played in a loop from the moment that the stream first starts
//   model      if present, the key of the real driver whose ways it has; or "remote", or "twins"
//              or "pair", which has two channels and takes a sample for each in turn
//   settings   each setting is appended here, as a line
//   overflow   if present, it is deleted, and half a second is dropped with an overflow
//   stall      while present, reads time out
//   unplugged  while present, the radio is not found and reads fail
//
// With the argument clock=1, packets carry the radio's own time. With clock=2 it runs twice as fast.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <thread>

namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;
using Sample = std::complex<float>;
using Names = std::vector<std::string>;
using SoapySDR::Kwargs;

constexpr size_t PACKET = 2048;

std::filesystem::path file(const char *name) {
    return std::filesystem::path(std::getenv("LUT406_TEST_RADIO")) / name;
}

template <typename T> void note(const std::string &setting, T value) {
    std::ofstream(file("settings"), std::ios::app) << setting << ' ' << value << '\n';
}

// The air goes on while the radio is away.
Clock::time_point epoch() {
    static const auto first = Clock::now();
    return first;
}

struct Model {
    std::vector<double> rates = {250e3, 1e6, 8e6};
    std::vector<double> bandwidths;
    std::vector<std::pair<std::string, SoapySDR::Range>> stages = {{"LNA", {0, 40}}};
    std::string hardware;
    // It reports any rate that it is given.
    bool echoes_rate = false;
    // Unplugged, it returns no samples at once, and no error.
    bool spins = false;
    float peak = INFINITY;
};

std::string model_name() {
    std::string name;
    std::ifstream(file("model")) >> name;
    return name;
}

Model model() {
    const std::string name = model_name();
    if (name == "RTLSDR") return {{250e3, 1.024e6}, {}, {{"TUNER", {0, 49.6}}}, "R828D", true};
    if (name == "Airspy") {
        return {{10e6, 2.5e6}, {}, {{"LNA", {0, 15}}, {"MIX", {0, 15}}, {"VGA", {0, 15}}}, "", true, true, 0.68f};
    }
    if (name == "HackRF") {
        return {{1e6, 2e6, 8e6}, {1.75e6, 2.5e6, 5e6}, {{"LNA", {0, 40}}, {"AMP", {0, 14}}, {"VGA", {0, 62}}}, "", true};
    }
    if (name == "SDRplay") {
        return {{250e3, 1e6, 2e6}, {200e3, 300e3, 600e3, 1536e3}, {{"IFGR", {20, 59}}, {"RFGR", {0, 9}}}};
    }
    if (name == "PlutoSDR") return {{1e6, 2e6}, {200e3, 1e6, 2e6, 10e6}, {{"PGA", {0, 73}}}, "", true};
    return {};
}

class TestRadio : public SoapySDR::Device {
    std::vector<Sample> samples;
    int clock_pace;
    const Model is = model();
    double rate = 0, frequency = 0;
    std::map<std::string, double> gains;
    size_t next = 0;
    const size_t channels = model_name() == "pair" ? 2 : 1;

public:
    explicit TestRadio(const Kwargs &args)
        : samples(std::filesystem::file_size(file("samples")) / sizeof(Sample)),
          clock_pace(args.count("clock") ? std::stoi(args.at("clock")) : 0) {
        std::ifstream(file("samples"), std::ios::binary)
            .read(reinterpret_cast<char *>(samples.data()), samples.size() * sizeof(Sample));
    }

    std::string getDriverKey() const override { return model_name(); }
    std::string getHardwareKey() const override { return is.hardware; }
    Kwargs getHardwareInfo() const override { return {{"index", "0"}}; }
    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX ? channels : 0; }

    std::vector<double> listSampleRates(int, size_t) const override { return is.rates; }
    double getSampleRate(int, size_t) const override { return rate; }
    void setSampleRate(int, size_t, double asked) override {
        rate = is.rates[0];
        for (const double listed : is.rates) {
            if (std::abs(listed - asked) < std::abs(rate - asked)) rate = listed;
        }
        note("rate", long(rate = is.echoes_rate ? asked : rate));
    }

    std::vector<double> listBandwidths(int, size_t) const override { return is.bandwidths; }
    void setBandwidth(int, size_t, double hz) override { note("bandwidth", long(hz)); }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{24e6, 1e9}}; }
    double getFrequency(int, size_t) const override { return frequency; }
    void setFrequency(int, size_t, double asked, const Kwargs &) override {
        note("frequency", long(frequency = asked));
    }

    Names listGains(int, size_t) const override {
        Names names;
        for (const auto &stage : is.stages) names.push_back(stage.first);
        return names;
    }
    SoapySDR::Range getGainRange(int, size_t, const std::string &name) const override {
        return std::map<std::string, SoapySDR::Range>(is.stages.begin(), is.stages.end()).at(name);
    }
    double getGain(int, size_t, const std::string &name) const override { return gains.count(name) ? gains.at(name) : 0; }
    void setGain(int, size_t, const std::string &name, double db) override { note(name, gains[name] = db); }
    bool hasGainMode(int, size_t) const override { return true; }
    void setGainMode(int, size_t, bool automatic) override { note("agc", automatic); }

    Names listAntennas(int, size_t) const override { return {"A", "B"}; }
    void setAntenna(int, size_t, const std::string &name) override { note("antenna", name); }

    std::string readSetting(const std::string &key) const override {
        return key == "bias_tx" ? "false" : "";
    }
    void writeSetting(const std::string &key, const std::string &value) override { note(key, value); }

    SoapySDR::Stream *setupStream(int direction, const std::string &format,
                                  const std::vector<size_t> &, const Kwargs &) override {
        if (direction != SOAPY_SDR_RX || format != SOAPY_SDR_CF32) {
            throw std::runtime_error("this radio receives CF32");
        }
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }
    void closeStream(SoapySDR::Stream *) override { note("closed", 1); }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return PACKET; }

    int activateStream(SoapySDR::Stream *, int, long long, size_t) override {
        const auto start = epoch();
        next = size_t(Seconds(Clock::now() - start).count() * rate);
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t wanted, int &flags,
                   long long &time_ns, long timeout_us) override {
        if (exists(file("unplugged"))) {
            std::ofstream(file("futile reads"), std::ios::app) << '.';
            return is.spins ? 0 : SOAPY_SDR_STREAM_ERROR;
        }
        if (std::filesystem::remove(file("overflow"))) {
            next += size_t(rate / 2);
            return SOAPY_SDR_OVERFLOW;
        }
        const size_t count = std::min(wanted, PACKET);
        const auto due = epoch() + Seconds((next + count) / rate);
        const std::chrono::microseconds timeout(timeout_us);
        if (exists(file("stall")) || due > Clock::now() + timeout) {
            std::this_thread::sleep_for(timeout);
            return SOAPY_SDR_TIMEOUT;
        }
        std::this_thread::sleep_until(due);
        if (clock_pace) {
            flags = SOAPY_SDR_HAS_TIME;
            time_ns = std::llround(clock_pace * next / rate * 1e9);
        }
        for (size_t i = 0; i < count; i++, next++) {
            for (size_t channel = 0; channel < channels; channel++) {
                const Sample sample = samples[(next * channels + channel) % samples.size()];
                static_cast<Sample *>(buffers[channel])[i] = sample * std::min(1.0f, is.peak / std::abs(sample));
            }
        }
        return int(count);
    }
};

SoapySDR::KwargsList find(const Kwargs &) {
    if (exists(file("unplugged"))) return {};
    if (model_name() == "remote") {
        return {{{"label", "Microphone"}, {"remote:driver", "audio"}}, {{"label", "Dongle"}, {"remote:driver", "rtlsdr"}}};
    }
    return SoapySDR::KwargsList(model_name() == "twins" ? 2 : 1, {{"label", "Test radio"}, {"serial", "7"}});
}

SoapySDR::Device *make(const Kwargs &args) {
    if (exists(file("unplugged"))) throw std::runtime_error("it is unplugged");
    return new TestRadio(args);
}

SoapySDR::Registry registered("lut406test", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
