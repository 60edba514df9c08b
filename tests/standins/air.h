/* What the stand-ins for libhackrf and librtlsdr share: a tuner, transmitters, a clock and a USB
 * queue. harness.py writes the settings into the folder that RECENCY_STANDIN names. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* In the order of FAULTS in harness.py. */
enum fault { NO_FAULT, STALL, STALL_UNTIL_CLOSED, UNPLUGGED, REQUESTS_FAIL, TUNE_HANGS };

struct stream {
    double rate_hz;
    int transfer_bytes;
    int transfers;  /* How many the host keeps submitted. */
    uint8_t zero;   /* The byte that stands for 0 V. */
    void (*deliver)(uint8_t *bytes, int count, void *context);
    void *context;
    atomic_bool running;
};

/* Whether a radio of this driver is plugged in. */
bool air_has(const char *driver);
/* Whether requests get through. A radio may go on streaming when they do not. */
bool air_answers(void);
/* Add a line to the record of what reached the radio. */
void air_note(const char *what, double value);
void air_close(void);
/* Block as a tune does, for `usual_s` unless the settings give another time. */
bool air_tune(double center_hz, double usual_s);
/* Deliver transfers from `start_s` on, until `running` is cleared or the radio is unplugged. */
void air_stream(struct stream *stream, double start_s);
double air_now(void);
