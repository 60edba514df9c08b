/* A USRP under the real libuhd 4, whose own code then tunes, sets gains and checks rates.
 *
 * It takes the place of UHD's search for devices, so nothing is looked for on USB or a network.
 * The clocks, queues and tune times follow UHD's b200_impl.cpp, ad936x_manager.cpp,
 * ad9361_device.cpp and usrp2_impl.cpp. A real X310 is driven through RFNoC, and this one is not.
 */
#include <net/if.h>

#include <cmath>
#include <cstring>
#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>

namespace uhd::rfnoc {
struct action_info;
}

extern "C" {
#include "air.h"
}

using namespace uhd;

namespace {

struct Model {
    const char *type, *product, *gain;
    double clock_hz, link_hz, bandwidth_hz, most_gain_db, lowest_hz, highest_hz;
    size_t packet_samples;
};

const Model MODELS[] = {
    {"b200", "B200", "PGA", 16e6, 61.44e6, 56e6, 76, 50e6, 6e9, 2040},
    {"usrp2", "N210", "PGA0", 100e6, 25e6, 40e6, 31.5, 10e6, 6e9, 363},
    {"x300", "X310", "PGA0", 200e6, 25e6, 160e6, 31.5, 10e6, 6e9, 364},
};
const double REQUEST_S = 0.0001, LAG_S = 0.0003, RECALIBRATE_BEYOND_HZ = 100e6;

__attribute__((constructor)) void refuse_a_network() {
    for (auto *each = if_nameindex(); each && each->if_name; each++)
        if (strcmp(each->if_name, "lo")) fputs("The USRP stand-in sees a network.\n", stderr), abort();
}

void request() {
    if (!air_answers()) throw io_error("the USRP does not answer");
    air_sleep_until(air_now() + REQUEST_S);
}

struct Radio {
    const Model &model;
    bool b200 = !strcmp(model.type, "b200"), automatic_clock = b200;
    chain path = {0, 0, model.clock_hz, 1e6, 0};
    tuning tuned = {100e6, 0, false};
    double calibrated_hz = 0, locked_s = 0, gain_db = 0, queue_samples = 0, opened_s = air_now();

    time_spec_t time_at(double s) const {
        return time_spec_t(int64_t(air_setting("usrp_time_s", 0)), 0.) + (s - opened_s);
    }

    double set_rate(double rate_hz) {
        if (automatic_clock) {
            int multiplier = 1 << int(std::log2(model.link_hz / rate_hz));
            path.clock_hz = rate_hz * (multiplier == 2 ? 1 : multiplier);
        }
        double decimation = std::round(path.clock_hz / rate_hz);
        path.rate_hz = path.clock_hz / std::max(decimation, std::ceil(path.clock_hz / model.link_hz));
        air_note("clock", path.clock_hz), air_note("rate", path.rate_hz);
        return path.rate_hz;
    }

    /* The synthesiser's steps leave a remainder for the DSP. A B200 sends zeros while it tunes. */
    double set_lo(double hz) {
        hz = std::round(hz / 2441.40625) * 2441.40625;
        if (hz == tuned.lo_hz) return hz;
        request(), air_note("tune", hz);
        double call_s = air_setting("tune_s", b200 ? 0.0025 : 0.0003);
        if (b200 && std::abs(hz - calibrated_hz) > RECALIBRATE_BEYOND_HZ)
            call_s += 0.05, calibrated_hz = hz;
        double done_s = air_now() + call_s;
        tuned.lo_hz = hz, locked_s = done_s + (b200 ? 0 : 0.0005);
        if (b200) air_retune(air_now(), {hz, 0, true});
        air_sleep_until(done_s);
        return hz;
    }

    double set_shift(double hz) {
        request();
        tuned.shift_hz = hz - path.clock_hz * std::floor(hz / path.clock_hz + 0.5);
        air_note("shift", tuned.shift_hz);
        air_retune(std::max(air_now(), locked_s + air_setting("settle_s", 0)), tuned);
        return tuned.shift_hz;
    }
};

/* Packets wait in the host's queue. When that is full the next are lost, and the reader hears of
 * it once it has read those before. */
class Streamer : public rx_streamer {
    std::shared_ptr<Radio> radio;
    double start_s = INFINITY, rate_hz = 1, taken = 0, gap_at = INFINITY, gap_until = 0;

    double arrived() const {
        double packet = radio->model.packet_samples;
        return air_flows() ? std::floor((air_now() - LAG_S - start_s) * rate_hz / packet) * packet : 0;
    }

public:
    explicit Streamer(std::shared_ptr<Radio> radio) : radio(radio) {
        chain &path = radio->path;
        /* The AD9361 filters sharply at its clock, and a daughterboard gently at its bandwidth. */
        path.corner_hz = radio->b200 ? 0.49 * path.clock_hz : 0.55 * radio->model.bandwidth_hz;
        path.order = radio->b200 ? 20 : 5;
        air_prepare(&path, radio->gain_db);
    }
    size_t get_num_channels() const override { return 1; }
    size_t get_max_num_samps() const override { return radio->model.packet_samples; }
    /* UHD 4.8 requires this, and 4.3 has none to override. */
    void post_input_action(const std::shared_ptr<rfnoc::action_info> &, size_t) {}

    void issue_stream_cmd(const stream_cmd_t &command) override {
        bool stop = command.stream_mode == stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS;
        request(), air_note(stop ? "stop" : "start", 0);
        start_s = stop ? INFINITY : air_now() + air_setting("start_s", 0);
        rate_hz = radio->path.rate_hz, taken = 0, gap_at = INFINITY;
    }

    size_t recv(const buffs_type &buffers, size_t wanted, rx_metadata_t &about, double timeout_s,
                bool one_packet) override {
        about.reset();
        if (std::isinf(gap_at) && arrived() - taken > radio->queue_samples)
            gap_at = taken + radio->queue_samples, gap_until = arrived();
        if (taken >= gap_at) {
            /* A B200 stops at an overflow, and UHD flushes it and starts it again. */
            taken = radio->b200 ? arrived() + std::ceil(0.002 * rate_hz) : gap_until;
            gap_at = INFINITY, about.error_code = rx_metadata_t::ERROR_CODE_OVERFLOW;
            return air_note("overflow", 0), 0;
        }
        double packet = radio->model.packet_samples, deadline_s = air_now() + timeout_s;
        double end = std::min(taken + (one_packet ? std::min<double>(wanted, packet) : wanted), gap_at);
        double due_s = start_s + std::ceil(end / packet) * packet / rate_hz + LAG_S + 1e-6;
        air_sleep_until(air_flows() ? std::min(due_s, deadline_s) : deadline_s);
        double count = std::min(end, arrived()) - taken;
        if (!(count > 0)) return about.error_code = rx_metadata_t::ERROR_CODE_TIMEOUT, 0;
        about.has_time_spec = true;
        about.time_spec = radio->time_at(start_s) + time_spec_t::from_ticks(taken, rate_hz);
        air_receive(&radio->path, start_s + taken / rate_hz, count, FLOATS, buffers[0]);
        taken += count;
        return count;
    }
};

class Usrp : public device {
    std::shared_ptr<Radio> radio;

    template <class T> property<T> &add(const fs_path &path, const T &value) {
        return _tree->create<T>("/mboards/0" / path).set(value);
    }
    template <class T, class F> void publish(const fs_path &path, F value) {
        _tree->create<T>("/mboards/0" / path).set_publisher(value);
    }
    template <class F> void control(const fs_path &path, F get, std::function<void(double)> set) {
        _tree->create<double>("/mboards/0" / path).set_publisher(get).add_coerced_subscriber(set);
    }

public:
    Usrp(const Model &model, const device_addr_t &arguments) : radio(new Radio{model}) {
        Radio *r = radio.get();
        if (r->b200 && arguments.has_key("master_clock_rate"))
            r->path.clock_hz = arguments.cast("master_clock_rate", 0.), r->automatic_clock = false;
        /* Linux's stock net.core.rmem_max is 212,992 bytes, and UHD asks users for 50 MB. */
        r->queue_samples = r->b200 ? arguments.cast("num_recv_frames", 16) * model.packet_samples
                                   : air_setting("socket_bytes", 50e6) / 4;
        _type = USRP, _tree = property_tree::make();
        _tree->create<std::string>("/name").set(model.product);
        add<std::string>("name", model.product);
        add<std::string>("clock_source/value", "internal");
        add("rx_subdev_spec", usrp::subdev_spec_t("A:0"));
        control("tick_rate", [r] { return r->path.clock_hz; }, [r](double hz) {
            if (r->b200) r->path.clock_hz = hz, r->automatic_clock = false;
        });
        publish<time_spec_t>("time/now", [r] {
            request();
            return r->time_at(air_now() - REQUEST_S / 2);
        });

        const fs_path dsp = "rx_dsps/0", front = "dboards/A/rx_frontends/0";
        control(dsp / "rate/value", [r] { return r->path.rate_hz; }, [r](double hz) { r->set_rate(hz); });
        publish<meta_range_t>(dsp / "rate/range", [r] {
            return meta_range_t(r->path.clock_hz / 512, std::min(r->path.clock_hz, r->model.link_hz));
        });
        control(dsp / "freq/value", [r] { return r->tuned.shift_hz; }, [r](double hz) { r->set_shift(hz); });
        publish<meta_range_t>(dsp / "freq/range", [r] {
            return meta_range_t(-r->path.clock_hz / 2, r->path.clock_hz / 2);
        });

        add<int>("rx_codecs/A/gains", 0);
        control(front / "freq/value", [r] { return r->tuned.lo_hz; }, [r](double hz) { r->set_lo(hz); });
        add(front / "freq/range", meta_range_t(model.lowest_hz, model.highest_hz));
        add(front / "bandwidth/value", model.bandwidth_hz);
        add(front / "antenna/options", std::vector<std::string>{"TX/RX", "RX2"});
        add<std::string>(front / "antenna/value", "RX2");
        add(front / "gains" / model.gain / "range", meta_range_t(0, model.most_gain_db, 0.5));
        control(front / "gains" / model.gain / "value", [r] { return r->gain_db; },
                [r](double db) { air_note("PGA", r->gain_db = db); });
        publish<sensor_value_t>(front / "sensors/lo_locked", [r] {
            request();
            return sensor_value_t("LO", air_now() > r->locked_s, "locked", "unlocked");
        });
        air_note("open", 0), air_note("queue_samples", r->queue_samples);
    }
    ~Usrp() override { air_close(); }

    rx_streamer::sptr get_rx_stream(const stream_args_t &arguments) override {
        if (arguments.cpu_format != "fc32") throw value_error("the stand-in gives only fc32");
        return std::make_shared<Streamer>(radio);
    }
    tx_streamer::sptr get_tx_stream(const stream_args_t &) override {
        throw not_implemented_error("the stand-in cannot transmit");
    }
    bool recv_async_msg(async_metadata_t &, double) override { return false; }
};

const Model *model_for(const device_addr_t &hint) {
    for (const Model &model : MODELS)
        if (air_has(model.type) && hint.get("type", model.type) == model.type) return &model;
    return nullptr;
}

}  // namespace

void device::register_device(const find_t &, const make_t &, const device_filter_t) {}

device_addrs_t device::find(const device_addr_t &hint, device_filter_t) {
    const Model *model = model_for(hint);
    if (!model) return {};
    return {device_addr_t(std::string("serial=30F1,type=") + model->type + ",product=" + model->product)};
}

device::sptr device::make(const device_addr_t &hint, device_filter_t, size_t) {
    const Model *model = model_for(hint);
    if (!model) throw key_error("No devices found");
    return std::make_shared<Usrp>(*model, hint);
}
