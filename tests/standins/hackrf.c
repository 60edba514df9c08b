/* Stands in for the part of libhackrf 2022.09.1 that SoapyHackRF calls to receive. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "air.h"

enum { SUCCESS = 0, STREAMING = 1, INVALID = -2, NOT_FOUND = -5, BUSY = -6, USB_ERROR = -1000 };
enum { STREAMING_STOPPED = -1003 };

struct transfer {
    void *device;
    uint8_t *buffer;
    int buffer_length, valid_length;
    void *rx_ctx, *tx_ctx;
};
struct device_list {
    void *serial_numbers, *usb_board_ids, *usb_device_index;
    int devicecount;
};

static const uint32_t FILTERS_KHZ[] = {1750, 2500,  3500,  5000,  5500,  6000,  7000,  8000,
                                       9000, 10000, 12000, 14000, 15000, 20000, 24000, 28000};

/* The firmware tunes inside the USB interrupt, and meanwhile drops samples. */
static const double TUNE_S = 0.001, LOST_S = 0.0003, REQUEST_S = 0.0001;

/* The MAX2837 is 4 dB down at 1.14 times half its nominal width, and 33 dB at 2.29 times. */
static const double FILTER_ORDER = 5, CORNER_SHARE = 0.55;

static struct stream stream = {
    .chain = {CORNER_SHARE * 7e6, FILTER_ORDER, 10e6, 10e6},
    .format = SIGNED_BYTES, .transfer_bytes = 262144, .transfers = 4, .device_samples = 16384,
};
static double lna_db, vga_db;
static int (*callback)(struct transfer *);
static pthread_t thread;
static bool claimed;

static int set(const char *what, double value) {
    if (!air_has("hackrf")) return USB_ERROR;
    air_note(what, value);
    air_sleep_until(air_now() + REQUEST_S);
    return SUCCESS;
}

int hackrf_init(void) { return SUCCESS; }
int hackrf_exit(void) { return SUCCESS; }
const char *hackrf_error_name(int code) { return code == INVALID ? "invalid" : "USB error"; }
const char *hackrf_board_id_name(int id) { return id == 2 ? "HackRF One" : "undetected"; }
int hackrf_si5351c_read(void *device, uint16_t at, uint16_t *value) { return *value = 81, SUCCESS; }

int hackrf_board_id_read(void *device, uint8_t *id) {
    if (!air_answers()) return USB_ERROR;
    air_sleep_until(air_now() + REQUEST_S);
    *id = 2;
    return SUCCESS;
}

int hackrf_version_string_read(void *device, char *version, uint8_t length) {
    snprintf(version, length, "stand-in");
    return SUCCESS;
}

int hackrf_board_partid_serialno_read(void *device, uint32_t words[6]) {
    memcpy(words, (uint32_t[6]){1, 2, 0, 0, 0x12345678, 0x9abcdef0}, 6 * sizeof *words);
    return SUCCESS;
}

struct device_list *hackrf_device_list(void) {
    static struct device_list list;
    list.devicecount = air_has("hackrf");
    return &list;
}

void hackrf_device_list_free(struct device_list *list) {}

int hackrf_device_list_open(struct device_list *list, int index, void **device) {
    if (!air_has("hackrf")) return NOT_FOUND;
    if (claimed) return BUSY;
    claimed = true;
    *device = &stream;
    return SUCCESS;
}

int hackrf_open_by_serial(const char *serial, void **device) {
    int result = hackrf_device_list_open(NULL, 0, device);
    return result ? result : set("open", 0);
}

static void deliver(uint8_t *bytes, int count, void *context) {
    callback(&(struct transfer){&stream, bytes, count, count, context, NULL});
}

static void *run(void *unused) {
    air_stream(&stream);
    return NULL;
}

int hackrf_start_rx(void *device, int (*on_transfer)(struct transfer *), void *context) {
    if (stream.running) return BUSY;
    air_prepare(&stream.chain, lna_db + vga_db);
    if (set("start", 0)) return USB_ERROR;
    callback = on_transfer, stream.deliver = deliver, stream.context = context;
    air_start(&stream);
    return pthread_create(&thread, NULL, run, NULL);
}

int hackrf_stop_rx(void *device) {
    if (!air_stop(&stream)) return SUCCESS;
    pthread_join(thread, NULL);
    /* The firmware switches these off with the receiver. */
    air_note("AMP", 0), air_note("bias_tee", 0);
    return set("stop", 0);
}

int hackrf_is_streaming(void *device) {
    return stream.running && air_has("hackrf") ? STREAMING : STREAMING_STOPPED;
}

int hackrf_close(void *device) {
    hackrf_stop_rx(device);
    claimed = false;
    air_close();
    return SUCCESS;
}

int hackrf_set_freq(void *device, uint64_t hz) {
    return air_tune(hz, TUNE_S, LOST_S) ? SUCCESS : USB_ERROR;
}

int hackrf_set_baseband_filter_bandwidth(void *device, uint32_t hz) {
    stream.chain.corner_hz = CORNER_SHARE * hz;
    return set("filter", hz);
}

uint32_t hackrf_compute_baseband_filter_bw(uint32_t hz);

int hackrf_set_sample_rate(void *device, double hz) {
    hackrf_set_baseband_filter_bandwidth(device, hackrf_compute_baseband_filter_bw(0.75 * hz));
    return set("rate", stream.chain.rate_hz = stream.chain.clock_hz = hz);
}

int hackrf_set_amp_enable(void *device, uint8_t on) { return set("AMP", on ? 14 : 0); }
int hackrf_set_antenna_enable(void *device, uint8_t on) { return set("bias_tee", on); }
int hackrf_set_lna_gain(void *device, uint32_t db) { return db > 40 ? INVALID : set("LNA", lna_db = db & ~7); }
int hackrf_set_vga_gain(void *device, uint32_t db) { return db > 62 ? INVALID : set("VGA", vga_db = db & ~1); }

uint32_t hackrf_compute_baseband_filter_bw(uint32_t hz) {
    int n = sizeof FILTERS_KHZ / sizeof *FILTERS_KHZ - 1;
    while (n > 0 && 1000 * FILTERS_KHZ[n] > hz) n--;
    return 1000 * FILTERS_KHZ[n];
}

uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hz) {
    return hackrf_compute_baseband_filter_bw(hz ? hz - 1 : 0);
}

/* These keep the real library from being handed our device. The stand-in cannot transmit. */
int hackrf_set_txvga_gain(void *device, uint32_t db) { return INVALID; }
int hackrf_start_tx(void *device, void *on_transfer, void *context) { return INVALID; }
int hackrf_stop_tx(void *device) { return INVALID; }
