/* The samples that a tuner receives: noise, a DC spike and the transmitters in view. */
#pragma once

#include <stdint.h>

enum { MOST_TRANSMITTERS = 32 };

struct transmitter {
    double center_hz, width_hz, power_db, period_s, on_s, start_s;
};

struct scene {
    struct transmitter transmitters[MOST_TRANSMITTERS];
    int count;
    double noise_db, tilt_db_per_ghz, dc;
};

/* Write `count` I/Q byte pairs, which go on from sample number `position`. Bit i of `active` says
 * that transmitter i is on. */
void spectrum_fill(const struct scene *scene, uint32_t active, double center_hz, double rate_hz,
                   uint64_t position, int count, uint8_t zero, uint8_t *bytes);
