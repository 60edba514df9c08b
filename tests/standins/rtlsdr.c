/* Stands in for the part of librtlsdr 0.6 that SoapyRTLSDR calls: dongles with an R820T and one serial. */
#include <errno.h>
#include <string.h>

#include "air.h"

enum { R820T = 5, UNCHANGED = -2, NOT_RUNNING = -2 };

static const char SERIAL[] = "00000001";
static const int GAINS[] = {0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280,
                            297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496};

/* rtl_power took 64.4 s for 1,000 hops on a real dongle, of which 49 ms each is the tune. */
static const double TUNE_S = 0.049;
/* Real recordings are 3.3 dB down at 0.425 of the rate. The slope beyond that is a guess. */
static const double FILTER_ORDER = 8, CORNER_SHARE = 0.4215;

static struct stream stream = {
    .chain = {CORNER_SHARE * 2048000, FILTER_ORDER, 2048000, 2048000},
    .format = UNSIGNED_BYTES, .device_samples = 1024,
};
static void (*callback)(uint8_t *, uint32_t, void *);
static uint32_t center_hz;
static int ppm, gain;
static bool claimed[2];

static int set(const char *what, double value) {
    if (!air_has("rtlsdr")) return -1;
    air_note(what, value);
    return 0;
}

uint32_t rtlsdr_get_device_count(void) { return air_has("rtlsdr") ? air_setting("dongles", 1) : 0; }
const char *rtlsdr_get_device_name(uint32_t index) { return "Generic RTL2832U OEM"; }
int rtlsdr_get_index_by_serial(const char *serial) { return strcmp(serial, SERIAL) ? -3 : 0; }
int rtlsdr_get_tuner_type(void *device) { return R820T; }
uint32_t rtlsdr_get_center_freq(void *device) { return center_hz; }
uint32_t rtlsdr_get_sample_rate(void *device) { return stream.chain.rate_hz; }
int rtlsdr_get_freq_correction(void *device) { return ppm; }
int rtlsdr_get_tuner_gain(void *device) { return gain; }

int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) {
    const char *name = air_text("product");
    strcpy(maker, strstr(name, "Blog") ? "RTLSDRBlog" : "Realtek");
    strcpy(product, name), strcpy(serial, SERIAL);
    return 0;
}

int rtlsdr_get_tuner_gains(void *device, int *gains) {
    if (gains) memcpy(gains, GAINS, sizeof GAINS);
    return sizeof GAINS / sizeof *GAINS;
}

int rtlsdr_open(void **device, uint32_t index) {
    if (index >= rtlsdr_get_device_count() || claimed[index] || set("open", index)) return -1;
    claimed[index] = true, ppm = 0;
    *device = &claimed[index];
    return 0;
}

int rtlsdr_close(void *device) {
    *(bool *)device = false;
    air_close();
    return 0;
}

int rtlsdr_set_center_freq(void *device, uint32_t hz) {
    center_hz = air_tune(hz, TUNE_S, 0) ? hz : 0;
    return center_hz ? 0 : -1;
}

int rtlsdr_set_sample_rate(void *device, uint32_t hz) {
    if (hz <= 225000 || hz > 3200000 || (hz > 300000 && hz <= 900000)) return -EINVAL;
    stream.chain.corner_hz = CORNER_SHARE * hz;
    return set("rate", stream.chain.rate_hz = stream.chain.clock_hz = hz);
}

int rtlsdr_set_freq_correction(void *device, int value) {
    return value == ppm ? UNCHANGED : set("ppm", ppm = value);
}

int rtlsdr_set_tuner_gain(void *device, int tenths) { return set("TUNER", (gain = tenths) / 10.0); }
int rtlsdr_set_tuner_gain_mode(void *device, int manual) { return set("manual_gain", manual); }
int rtlsdr_set_tuner_if_gain(void *device, int stage, int tenths) { return 0; }
int rtlsdr_set_tuner_bandwidth(void *device, uint32_t hz) { return set("filter", hz); }
int rtlsdr_set_agc_mode(void *device, int on) { return set("digital_agc", on); }
int rtlsdr_set_bias_tee(void *device, int on) { return set("bias_tee", on); }
int rtlsdr_set_direct_sampling(void *device, int mode) { return set("direct_sampling", mode); }
int rtlsdr_set_offset_tuning(void *device, int on) { return set("offset_tuning", on); }
int rtlsdr_set_testmode(void *device, int on) { return set("test_mode", on); }
int rtlsdr_reset_buffer(void *device) { return air_prepare(&stream.chain, gain / 10.0), 0; }

static void deliver(uint8_t *bytes, int count, void *context) { callback(bytes, count, context); }

int rtlsdr_read_async(void *device, void (*on_transfer)(uint8_t *, uint32_t, void *), void *context,
                      uint32_t transfers, uint32_t length) {
    callback = on_transfer, stream.deliver = deliver, stream.context = context;
    stream.transfers = transfers ? transfers : 15;
    stream.transfer_bytes = length && length % 512 == 0 ? length : 262144;
    air_start(&stream);
    air_note("start", stream.transfer_bytes);
    air_stream(&stream);
    stream.running = false;
    air_note("stop", 0);
    return 0;
}

/* As in the real library, a cancel that comes before the reading has begun is lost. */
int rtlsdr_cancel_async(void *device) { return air_stop(&stream) ? 0 : NOT_RUNNING; }

#ifdef KNOWS_BLOG_V4
const char BLOG_V4_GREETING[] = "RTL-SDR Blog V4 Detected\n";
#endif
