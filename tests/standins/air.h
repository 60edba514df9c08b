/* What the stand-ins for libhackrf, librtlsdr and a USRP share: a tuner, transmitters, a clock and
 * a USB queue. harness.py writes the settings into the folder that RECENCY_STANDIN names. */
#pragma once

#include <semaphore.h>

#include "spectrum.h"

/* In the order of FAULTS in harness.py. */
enum fault { NO_FAULT, STALL, STALL_UNTIL_CLOSED, UNPLUGGED, REQUESTS_FAIL, TUNE_HANGS };

struct stream {
    struct chain chain;
    enum format format;
    int transfer_bytes;
    int transfers;       /* How many the host keeps submitted. */
    int device_samples;  /* The radio's own buffer. Samples wait in it for half to all of its time. */
    void (*deliver)(uint8_t *bytes, int count, void *context);
    void *context;
    volatile bool running;
    sem_t cancelled;
};

/* Whether a radio of this driver is plugged in. */
bool air_has(const char *driver);
/* One of the harness's settings, or `usual` where that is None. */
double air_setting(const char *name, double usual);
const char *air_text(const char *name);
/* Whether requests get through. A radio may go on streaming when they do not. */
bool air_answers(void);
/* Whether samples get through. */
bool air_flows(void);
/* Add a line to the record of what reached the radio. */
void air_note(const char *what, double value);
void air_close(void);
/* Block as a tune does, for `usual_s` unless the settings give another time. Meanwhile `lost_s` of
 * samples, give or take a third, are dropped unreported. */
bool air_tune(double lo_hz, double usual_s, double lost_s);
/* Have the samples from `from_s` on come from this tuning. */
void air_retune(double from_s, struct tuning tuning);
/* Take the chain's settings and the total gain into use. */
void air_prepare(struct chain *chain, double gain_db);
/* The samples that were taken from `start_s` on. */
void air_receive(const struct chain *chain, double start_s, int count, enum format format, void *out);
/* Deliver transfers, until `air_stop` or until the radio is unplugged. */
void air_start(struct stream *stream);
void air_stream(struct stream *stream);
bool air_stop(struct stream *stream);
double air_now(void);
void air_sleep_until(double time_s);
