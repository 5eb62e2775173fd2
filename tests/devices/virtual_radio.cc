// A SoapySDR device for the tests, "driver=otfs_virtual". It shares no code with the radar.
//
// The receiver hears a signal x over straight paths, as the sum of
// gain · x(t − r(t)/c) · exp(−2πi·r(t)/λ) with r(t) = range − rate·t. It runs as fast as it is
// read and waits for the transmitter, so a busy computer changes nothing. Device arguments:
//
//   hears=FILE            x as complex64, with file_rate and file_frequency; otherwise x is what
//                         the device itself transmits
//   broadcast=RMS         x is OFDM with a cyclic prefix and repeating pilots, from t = 0 on, with
//                         file_rate and file_frequency
//   sends=FILE            gets what is transmitted; made when the device is opened
//   paths=R:V:GAIN/...    range, rate and gain of each path
//   reference=R:V:GAIN/...  the same for a second receive channel, which it lacks otherwise
//   detune=HZ             that channel's oscillator lies this much higher
//   lag=SECONDS           and it hears everything this much later
//   start=SECONDS         t at the first received sample; negative for a radio's own delay
//   wander=SECONDS        each opening starts this much earlier than the last
//   ppm=ERROR             of the oscillator, which drives converters and mixers
//   noise=RMS, dc=LEVEL   at the converter
//   bits=COUNT            of the receiver's converter; 12 by default
//   clock=1               received samples carry a time
//   overflows=AT:LOST/... in the converter's samples
//   samples=COUNT         after this many the receiver falls silent
//   eeprom=SERIAL         the serial number that it reports, if any
//   notes=FILE            gets a line for each chosen antenna, each set time and each timed start
//
// A real radio's faults, and other transmitters. Frequencies count from the receiver's tuning, and
// an interferer is on for ON seconds in every PERIOD, or always if those are left out:
//
//   taps=A:B:...          the transmitter's filter, at the rate of x
//   saturation=LEVEL      of its amplifier, which gives x / (1 + |x/LEVEL|⁴)^¼
//   jitter=RMS:CORNER     phase noise in radians, flat up to CORNER hertz
//   image=RE:IM           the receiver adds this times the conjugate of what it hears
//   tones=RMS:HZ:ON:PERIOD/...
//   chirps=RMS:HZ:ON:PERIOD:WIDTH/...
//   data=RMS:HZ:ON:PERIOD:BAUD/...    QPSK with sinc pulses
//   plays=FILE, played=RMS:HZ:ON:PERIOD:RATE    complex64 of unit power, in a loop
//
// UHD takes it for a USRP through its module for SoapySDR ("type=soapy"), and then times both
// directions. The clock does not run until they start, so a command is late only by these:
//
//   rx_lag=SECONDS        what the clock has gained when the receiver's start command arrives
//   tx_lag=SECONDS        and when the first samples to transmit do
//   underflow=AT:PAUSE    the transmitter runs dry after AT samples

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <complex>
#include <condition_variable>
#include <deque>
#include <fstream>
#include <mutex>
#include <optional>
#include <random>
#include <sstream>
#include <utility>
#include <vector>

namespace {

using Sample = std::complex<float>;
using Row = std::vector<double>;
using SoapySDR::Kwargs;

constexpr double light_mps = 299792458, master_clock_hz = 80e6, tuning_step_hz = 10e3;
constexpr double unit_gain_db = 30, clock_start_s = 1234.5;
constexpr long packet = 4096, transmit_buffer = 1 << 19, reach = 24, phases = 2048;

double number(const Kwargs& args, const char* key, double otherwise = 0) {
    return args.count(key) ? std::stod(args.at(key)) : otherwise;
}

std::deque<Row> rows(const Kwargs& args, const char* key) {
    std::deque<Row> all;
    std::istringstream text(args.count(key) ? args.at(key) : "");
    for (std::string row, field; std::getline(text, row, '/');) {
        all.emplace_back();
        for (std::istringstream fields(row); std::getline(fields, field, ':');)
            all.back().push_back(std::stod(field));
    }
    return all;
}

Row row(const Kwargs& args, const char* key, const Row& otherwise) {
    return args.count(key) ? rows(args, key).at(0) : otherwise;
}

std::vector<Sample> read_samples(const std::string& name) {
    std::ifstream file(name, std::ios::binary | std::ios::ate);
    if (!file)
        throw std::runtime_error("cannot read " + name);
    std::vector<Sample> samples(file.tellg() / sizeof(Sample));
    file.seekg(0).read(reinterpret_cast<char*>(samples.data()), samples.size() * sizeof(Sample));
    return samples;
}

Sample quantised(std::complex<double> value, double top = 2048) {
    auto level = [top](double part) {
        return float(std::clamp(std::round(part * top), -top, top - 1) / top);
    };
    return {level(value.real()), level(value.imag())};
}

// By a sinc under a Blackman window; x is zero outside its samples.
Sample interpolate(const std::vector<Sample>& x, double position) {
    static const auto table = [] {
        std::vector<std::array<float, 2 * reach>> taps(phases + 1);
        for (long phase = 0; phase <= phases; ++phase)
            for (long i = 0; i < 2 * reach; ++i) {
                const double a = M_PI * (double(phase) / phases + reach - 1 - i);
                const double window =
                    0.42 + 0.5 * std::cos(a / reach) + 0.08 * std::cos(2 * a / reach);
                taps[phase][i] = float(a == 0 ? 1 : window * std::sin(a) / a);
            }
        return taps;
    }();
    const double whole = std::floor(position);
    const auto& taps = table[std::lround((position - whole) * phases)];
    const long first = long(whole) - reach + 1, end = std::min(2 * reach, long(x.size()) - first);
    Sample sum;
    for (long i = std::max(-first, 0L); i < end; ++i)
        sum += taps[i] * x[first + i];
    return sum;
}

// The transmitter's filter and amplifier. The amplifier also sees the values between the samples,
// so that what it spreads beyond the band is filtered out and does not fold back.
class Chain {
public:
    explicit Chain(const Kwargs& args)
        : taps_(row(args, "taps", {1})), saturation_(number(args, "saturation")) {}

    // The antenna's signal, as far as x determines it. A whole x needs no samples beyond its end.
    const std::vector<Sample>& sent(const std::vector<Sample>& x, bool whole) {
        for (size_t n = filtered_.size(); n < x.size(); ++n) {
            Sample sum;
            for (size_t k = 0; k < taps_.size() && k <= n; ++k)
                sum += float(taps_[k]) * x[n - k];
            filtered_.push_back(sum);
        }
        if (!saturation_)
            return filtered_;
        const size_t ahead = whole ? 0 : reach + 1;
        for (size_t n = between_.size(); n + ahead < filtered_.size(); ++n)
            between_.push_back(lost(interpolate(filtered_, n + 0.5)));
        for (size_t n = out_.size(); n + ahead < between_.size(); ++n)
            out_.push_back(filtered_[n] -
                           0.5f * (lost(filtered_[n]) + interpolate(between_, n - 0.5)));
        return out_;
    }

private:
    Sample lost(Sample x) const {
        const float drive = std::norm(x) / (saturation_ * saturation_);
        return x - x / std::sqrt(std::sqrt(1 + drive * drive));
    }

    const Row taps_;
    const float saturation_;
    std::vector<Sample> filtered_, between_, out_;
};

// 852 of 1024 carriers hold QPSK, but every twelfth a pilot, which moves on by three each symbol.
class Broadcast {
public:
    explicit Broadcast(double rms) : scale_(rms / std::sqrt(used * (11 + boost * boost) / 12)) {}

    void extend(std::vector<Sample>& x, double count) {
        for (; scale_ && x.size() < count; ++symbol_) {
            std::vector<Sample> cells(size);
            std::mt19937 pilots(3);
            for (long k = 0; k < used; ++k) {
                const Sample pilot = pilots() % 2 ? boost : -boost;
                const Sample data(std::polar(1.0, M_PI / 2 * (data_() % 4 + 0.5)));
                cells[(size + k - used / 2) % size] =
                    scale_ * (k % 12 == 3 * symbol_ % 12 ? pilot : data);
            }
            transform(cells);
            x.insert(x.end(), cells.end() - size / 8, cells.end());
            x.insert(x.end(), cells.begin(), cells.end());
        }
    }

private:
    static void transform(std::vector<Sample>& x) {
        const size_t half = x.size() / 2;
        if (!half)
            return;
        std::vector<Sample> even(half), odd(half);
        for (size_t k = 0; k < half; ++k)
            even[k] = x[2 * k], odd[k] = x[2 * k + 1];
        transform(even), transform(odd);
        for (size_t k = 0; k < half; ++k) {
            const Sample turned = odd[k] * std::polar(1.0f, float(M_PI * k / half));
            x[k] = even[k] + turned, x[k + half] = even[k] - turned;
        }
    }

    static constexpr long size = 1024, used = 852;
    static constexpr float boost = 4.0f / 3;
    const float scale_;
    long symbol_ = 0;
    std::mt19937 data_{4};
};

class Interferers {
public:
    explicit Interferers(const Kwargs& args)
        : tones_(rows(args, "tones")), chirps_(rows(args, "chirps")), data_(rows(args, "data")),
          played_(rows(args, "played")) {
        if (!played_.empty())
            recording_ = read_samples(args.at("plays"));
        std::mt19937 random(2);
        while (symbols_.size() < 65536)
            symbols_.push_back(Sample(std::polar(1.0, M_PI / 2 * (random() % 4))));
    }

    std::complex<double> at(double t) const {
        std::complex<double> sum;
        const auto add = [&](const std::deque<Row>& all, auto shape) {
            for (const Row& one : all) {
                const double within = one.size() > 3 ? std::fmod(t, one[3]) : 0;
                if (one.size() <= 3 || within < one[2])
                    sum += std::complex<double>(shape(one, within)) *
                           std::polar(one[0], 2 * M_PI * std::fmod(one[1] * t, 1));
            }
        };
        const auto looped = [t](const std::vector<Sample>& x) {
            return [&x, t](const Row& one, double) {
                return interpolate(x, std::fmod(t * one.at(4), x.size()));
            };
        };
        add(tones_, [](const Row&, double) { return 1.0; });
        add(chirps_, [](const Row& one, double within) {
            return std::polar(1.0, M_PI * one.at(4) / one[2] * std::pow(within - one[2] / 2, 2));
        });
        add(data_, looped(symbols_));
        add(played_, looped(recording_));
        return sum;
    }

private:
    const std::deque<Row> tones_, chirps_, data_, played_;
    std::vector<Sample> symbols_, recording_;
};

class VirtualRadio : public SoapySDR::Device {
public:
    explicit VirtualRadio(const Kwargs& args)
        : args_(args), paths_{rows(args, "paths"), rows(args, "reference")},
          overflows_(rows(args, "overflows")), underflows_(rows(args, "underflow")),
          speed_(1 + 1e-6 * number(args, "ppm")),
          loopback_(!args.count("hears") && !args.count("broadcast")), chain_(args),
          interferers_(args), broadcast_(number(args, "broadcast")) {
        static int openings = 0;
        start_s_ = number(args, "start") - number(args, "wander") * openings++;
        if (args.count("sends"))
            sent_.open(args.at("sends"), std::ios::binary);
        if (args.count("notes"))
            notes_.open(args.at("notes"));
        if (args.count("hears"))
            x_ = read_samples(args.at("hears"));
    }

    size_t getNumChannels(int way) const override {
        return 1 + (way == SOAPY_SDR_RX && args_.count("reference"));
    }
    bool hasHardwareTime(const std::string&) const override { return number(args_, "clock"); }
    long long getHardwareTime(const std::string&) const override { return clock_s_ * 1e9; }
    void setHardwareTime(long long time_ns, const std::string&) override {
        clock_s_ = time_ns / 1e9;
        notes_ << "time " << clock_s_ << std::endl;
    }
    Kwargs getHardwareInfo() const override {
        return args_.count("eeprom") ? Kwargs{{"serial", args_.at("eeprom")}} : Kwargs{};
    }

    std::vector<std::string> listAntennas(int, size_t) const override { return {"A", "B"}; }
    void setAntenna(int way, size_t channel, const std::string& name) override {
        const char* role = channel ? "reference" : way == SOAPY_SDR_RX ? "rx" : "tx";
        notes_ << role << " antenna " << name << std::endl;
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return {{1e6, 40e6}}; }
    double getSampleRate(int way, size_t channel) const override {
        return ends_[way + channel].rate_hz;
    }
    void setSampleRate(int way, size_t channel, double rate_hz) override {
        ends_[way + channel].rate_hz = master_clock_hz / std::round(master_clock_hz / rate_hz);
    }

    // One oscillator, "RF". UHD also asks for a digital stage, which stays at 0 Hz.
    std::vector<std::string> listFrequencies(int, size_t) const override { return {"RF"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const std::string& name) const override {
        return {name == "RF" ? SoapySDR::Range(70e6, 6e9) : SoapySDR::Range(0, 0)};
    }
    double getFrequency(int way, size_t channel, const std::string& name) const override {
        return name == "RF" ? ends_[way + channel].frequency_hz : 0;
    }
    void setFrequency(int way, size_t channel, const std::string& name, double frequency_hz,
                      const Kwargs&) override {
        if (name != "RF")
            return;
        const double steps = std::round(std::clamp(frequency_hz, 70e6, 6e9) / tuning_step_hz);
        ends_[way + channel].frequency_hz =
            steps * tuning_step_hz + channel * number(args_, "detune");
    }

    std::vector<std::string> listGains(int, size_t) const override { return {"PGA"}; }
    SoapySDR::Range getGainRange(int, size_t, const std::string&) const override { return {0, 60}; }
    double getGain(int way, size_t channel, const std::string&) const override {
        return unit_gain_db + 20 * std::log10(ends_[way + channel].gain);
    }
    void setGain(int way, size_t channel, const std::string&, double gain_db) override {
        ends_[way + channel].gain = std::pow(10, (gain_db - unit_gain_db) / 20);
    }

    SoapySDR::Stream* setupStream(int way, const std::string& format,
                                  const std::vector<size_t>& channels, const Kwargs&) override {
        if (format != "CF32")
            throw std::runtime_error("only CF32 is supported");
        ends_[way].streaming = true;
        if (way == SOAPY_SDR_RX)
            channels_ = std::max<size_t>(channels.size(), 1);
        return reinterpret_cast<SoapySDR::Stream*>(&ends_[way]);
    }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return packet; }
    int activateStream(SoapySDR::Stream* stream, int flags, long long time_ns, size_t) override {
        const std::lock_guard lock(mutex_);
        if (!receives(stream))
            return 0;
        if (flags & SOAPY_SDR_HAS_TIME)
            rx_start_s_ = time_ns / 1e9;
        if (rx_start_s_)
            notes_ << channels_ << " channels start at " << *rx_start_s_ << std::endl;
        rx_late_ = rx_start_s_ && *rx_start_s_ < clock_s_ + number(args_, "rx_lag");
        receiving_ = !rx_late_;
        return 0;
    }
    int deactivateStream(SoapySDR::Stream* stream, int, long long) override {
        const std::lock_guard lock(mutex_);
        receiving_ = receiving_ && !receives(stream);
        return 0;
    }

    int readStreamStatus(SoapySDR::Stream*, size_t& channels, int& flags, long long&,
                         long timeout_us) override {
        std::unique_lock lock(mutex_);
        if (!wait(lock, timeout_us, [&] { return !events_.empty(); }))
            return SOAPY_SDR_TIMEOUT;
        const int event = events_.front();
        events_.pop_front();
        channels = 1, flags = 0;
        return event;
    }

    int writeStream(SoapySDR::Stream*, const void* const* buffers, size_t size, int& flags,
                    long long time_ns, long timeout_us) override {
        if (!buffers[0]) // gr-uhd opens and ends a burst with no samples.
            return int(size);
        std::unique_lock lock(mutex_);
        if (!tx_start_s_)
            start_transmitting(flags & SOAPY_SDR_HAS_TIME, time_ns / 1e9);
        if (!underflows_.empty() && x_.size() >= underflows_[0][0]) {
            x_.resize(x_.size() + size_t(underflows_[0][1]));
            underflows_.pop_front();
            events_.push_back(SOAPY_SDR_UNDERFLOW);
        }
        const bool heard = loopback_ && ends_[SOAPY_SDR_RX].streaming;
        if (heard && !wait(lock, timeout_us, [&] { return lead() < transmit_buffer; }))
            return SOAPY_SDR_TIMEOUT;
        std::vector<Sample> samples(std::min<long>(size, packet));
        for (size_t i = 0; i < samples.size(); ++i)
            samples[i] = quantised(static_cast<const Sample*>(buffers[0])[i]) *
                         float(ends_[SOAPY_SDR_TX].gain);
        sent_.write(reinterpret_cast<char*>(samples.data()), samples.size() * sizeof(Sample));
        sent_.flush();
        if (heard)
            x_.insert(x_.end(), samples.begin(), samples.end());
        changed_.notify_all();
        return int(samples.size());
    }

    int readStream(SoapySDR::Stream*, void* const* buffers, size_t size, int& flags,
                   long long& time_ns, long timeout_us) override {
        std::unique_lock lock(mutex_);
        changed_.notify_all();
        if (std::exchange(rx_late_, false))
            return SOAPY_SDR_TIME_ERROR;
        if (receiving_ && !overflows_.empty() && taken_ >= overflows_[0][0]) {
            taken_ += long(overflows_[0][1]);
            overflows_.pop_front();
            return SOAPY_SDR_OVERFLOW;
        }
        const double until = overflows_.empty() ? number(args_, "samples", 1e9) : overflows_[0][0];
        const long count = std::min({long(size), packet, long(until) - taken_});
        const auto ready = [&] {
            return receiving_ && count > 0 && (!loopback_ || (tx_start_s_ && lead() > 4 * packet));
        };
        if (!wait(lock, timeout_us, ready))
            return SOAPY_SDR_TIMEOUT;
        flags = hasHardwareTime("") ? SOAPY_SDR_HAS_TIME : 0;
        if (flags)
            time_ns = std::llround(
                (rx_start_s_.value_or(clock_s_) + taken_ / ends_[SOAPY_SDR_RX].rate_hz) * 1e9);
        receive(buffers, count);
        return int(count);
    }

private:
    struct End {
        double rate_hz = 1e6, frequency_hz = 1e9, gain = 1;
        bool streaming = false;
    };

    template <class Ready>
    bool wait(std::unique_lock<std::mutex>& lock, long timeout_us, Ready ready) {
        return changed_.wait_for(lock, std::chrono::microseconds(timeout_us), ready);
    }

    bool receives(SoapySDR::Stream* stream) const {
        return reinterpret_cast<End*>(stream) == &ends_[SOAPY_SDR_RX];
    }

    // Samples that come late, or without a time, go out at once.
    void start_transmitting(bool timed, double time_s) {
        const double arrival_s = clock_s_ + number(args_, "tx_lag");
        if (timed && time_s < arrival_s)
            events_.push_back(SOAPY_SDR_TIME_ERROR);
        tx_start_s_ = timed ? std::max(time_s, arrival_s) : arrival_s;
    }

    double now_s() const {
        const double head_start_s =
            loopback_ ? rx_start_s_.value_or(clock_s_) - tx_start_s_.value_or(clock_s_) : 0;
        return start_s_ + head_start_s + taken_ / (ends_[SOAPY_SDR_RX].rate_hz * speed_);
    }

    // Transmitted samples that have not left yet.
    double lead() const { return x_.size() - now_s() * ends_[SOAPY_SDR_TX].rate_hz * speed_; }

    void receive(void* const* buffers, long count) {
        const End &rx = ends_[SOAPY_SDR_RX], &tx = ends_[SOAPY_SDR_TX];
        const double rate_hz = loopback_ ? tx.rate_hz * speed_ : number(args_, "file_rate");
        const double carrier_hz =
            loopback_ ? tx.frequency_hz * speed_ : number(args_, "file_frequency");
        const double noise = number(args_, "noise") / std::sqrt(2), dc = number(args_, "dc");
        const Row jitter = row(args_, "jitter", {0, 0}), image = row(args_, "image", {0, 0});
        const double memory = std::exp(-2 * M_PI * jitter.at(1) / rx.rate_hz);
        const double top = std::exp2(number(args_, "bits", 12) - 1);
        const double lag_s = number(args_, "lag");
        broadcast_.extend(x_, (now_s() + count / rx.rate_hz) * rate_hz + packet);
        const auto& sent = chain_.sent(x_, args_.count("hears"));
        for (long i = 0; i < count; ++i, ++taken_)
            for (size_t channel = 0; channel < channels_; ++channel) {
                const End& end = ends_[SOAPY_SDR_RX + channel];
                const double t = now_s() - channel * lag_s;
                std::complex<double> sum = channel ? 0 : interferers_.at(taken_ / rx.rate_hz);
                for (const Row& path : paths_[channel]) {
                    const double delay_s = (path[0] - path[1] * t) / light_mps;
                    const double cycles =
                        (carrier_hz - end.frequency_hz * speed_) * t - carrier_hz * delay_s;
                    sum += std::complex<double>(interpolate(sent, (t - delay_s) * rate_hz)) *
                           std::polar(path[2], 2 * M_PI * (cycles - std::floor(cycles)));
                }
                const std::complex<double> hiss{normal_(random_), normal_(random_)};
                if (jitter[0] && !channel)
                    phase_ = memory * phase_ + std::sqrt(1 - memory * memory) * normal_(random_);
                if (jitter[0])
                    sum *= std::polar(1.0, jitter[0] * phase_);
                sum = sum * end.gain + noise * hiss;
                sum += std::complex<double>(image[0], image.at(1)) * std::conj(sum);
                static_cast<Sample*>(buffers[channel])[i] = quantised(sum + dc, top);
            }
    }

    const Kwargs args_;
    const std::array<std::deque<Row>, 2> paths_;
    std::deque<Row> overflows_, underflows_;
    const double speed_;
    const bool loopback_;
    Chain chain_;
    const Interferers interferers_;
    Broadcast broadcast_;
    size_t channels_ = 1;
    double phase_ = 0, start_s_, clock_s_ = clock_start_s;
    std::optional<double> rx_start_s_, tx_start_s_;
    bool receiving_ = false, rx_late_ = false;
    std::deque<int> events_;
    std::array<End, 3> ends_; // The transmitter, and the receiver's two channels.
    std::vector<Sample> x_;
    std::ofstream sent_, notes_;
    long taken_ = 0;
    std::mt19937_64 random_{1};
    std::normal_distribution<double> normal_;
    std::mutex mutex_;
    std::condition_variable changed_;
};

SoapySDR::KwargsList find(const Kwargs& args) {
    return {args};
}
SoapySDR::Device* make(const Kwargs& args) {
    return new VirtualRadio(args);
}

const SoapySDR::Registry registry("otfs_virtual", find, make, SOAPY_SDR_ABI_VERSION);
// The same radio under the name of a module that is known to report no overflow.
const SoapySDR::Registry quiet("plutosdr", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
