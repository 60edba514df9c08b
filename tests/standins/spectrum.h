/* The samples that a receiver makes of the air: filtered noise, the transmitters with their aliases
 * and mirror images, a DC spike and spurs. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { MOST_TRANSMITTERS = 32 };

struct transmitter {
    double center_hz, width_hz, power_db, period_s, on_s, start_s;
};

struct scene {
    struct transmitter transmitters[MOST_TRANSMITTERS];
    int count;
    double noise_db, tilt_db_per_ghz, dc, image_db, spur_db, inverted;
};

/* A mixer, a Butterworth filter and a converter. A USRP then shifts and decimates. */
struct chain {
    double corner_hz, order, clock_hz, rate_hz, gain_db;
};

struct tuning {
    double lo_hz, shift_hz;
    bool muted;
};

enum format { SIGNED_BYTES, UNSIGNED_BYTES, FLOATS };

/* Make this chain's noise, which would delay the first transfer. */
void spectrum_prepare(const struct chain *chain);
/* Write `count` samples, which go on from sample number `position`. Bit i of `active` says that
 * transmitter i is on. */
void spectrum_fill(const struct scene *scene, const struct chain *chain, struct tuning tuning,
                   uint32_t active, uint64_t position, int count, enum format format, void *out);
