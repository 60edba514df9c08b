#include "spectrum.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Signals and noise are tables that repeat, since 20 MS/s must cost next to nothing. The noise's
 * length is prime, so that no two transfers are alike. */
enum { SIGNAL_SAMPLES = 8192, NOISE_SAMPLES = 262139, NOISE_BINS = 1 << 18, CACHED = 512 };

/* From the LO, as shares of the converter's clock. */
static const double SPURS[] = {-0.2113, 0.0871, 0.2539};

static struct signal {
    double lo_hz, shift_hz;
    uint32_t active;
    float complex samples[SIGNAL_SAMPLES];
} cache[CACHED];
static int cached;
static float complex noise[NOISE_BINS];
static struct chain prepared;
static unsigned short seed[3] = {1, 2, 3};

static float complex random_phase(void) { return cexpf(2 * M_PI * I * erand48(seed)); }

static void inverse_fft(float complex *x, int n) {
    for (int i = 1, j = 0; i < n; i++) {
        int bit = n / 2;
        for (; j & bit; bit /= 2) j ^= bit;
        j ^= bit;
        if (i < j) {
            float complex swapped = x[i];
            x[i] = x[j], x[j] = swapped;
        }
    }
    for (int half = 1; half < n; half *= 2) {
        double complex step = cexp(M_PI * I / half);
        for (int block = 0; block < n; block += 2 * half) {
            double complex turn = 1;
            for (int i = block; i < block + half; i++, turn *= step) {
                float complex odd = x[i + half] * turn;
                x[i + half] = x[i] - odd, x[i] += odd;
            }
        }
    }
}

static double butterworth(double ratio, double order) { return 1 / (1 + pow(ratio * ratio, order)); }

/* An even decimation ends in a sharp half-band filter. An odd one has only a four-stage CIC. */
static double decimator_gain(const struct chain *chain, double hz) {
    long decimation = lround(chain->clock_hz / chain->rate_hz);
    double x = M_PI * hz / chain->rate_hz;
    if (decimation == 1 || hz == 0) return 1;
    if (decimation % 2 == 0) return butterworth(hz / (0.46 * chain->rate_hz), 20);
    return pow(sin(x) / (decimation * sin(x / decimation)), 8);
}

void spectrum_prepare(const struct chain *chain) {
    if (!memcmp(chain, &prepared, sizeof prepared)) return;
    prepared = *chain, cached = 0;
    for (int bin = 0; bin < NOISE_BINS; bin++) {
        double power = 0;
        for (int fold = -1; fold <= 0; fold++) {
            double hz = chain->rate_hz * ((double)bin / NOISE_BINS + fold);
            power += chain->clock_hz > chain->rate_hz
                         ? decimator_gain(chain, hz)
                         : butterworth(hz / chain->corner_hz, chain->order);
        }
        noise[bin] = sqrt(-log(1 - erand48(seed)) * power / NOISE_BINS) * random_phase();
    }
    inverse_fft(noise, NOISE_BINS);
}

/* A line `hz` from the LO, as the converter takes it. Sampling folds it into the rate. */
static void add_line(struct signal *signal, const struct chain *chain, double hz, double power) {
    double shifted_hz = remainder(hz + signal->shift_hz, chain->clock_hz);
    long bin = lround(shifted_hz / chain->rate_hz * SIGNAL_SAMPLES);
    signal->samples[bin & (SIGNAL_SAMPLES - 1)] +=
        sqrt(power * decimator_gain(chain, shifted_hz)) * random_phase();
}

static void add_transmitter(struct signal *signal, const struct scene *scene,
                            const struct chain *chain, const struct transmitter *from) {
    double bin_hz = chain->rate_hz / SIGNAL_SAMPLES;
    long lines = fmax(1, from->width_hz / bin_hz);
    double power = pow(10, (from->power_db + chain->gain_db) / 10) / lines;
    double image = pow(10, -scene->image_db / 10);
    for (long line = 0; line < lines; line++) {
        double hz = from->center_hz - signal->lo_hz + (line - lines / 2) * bin_hz;
        double passed = power * butterworth(hz / chain->corner_hz, chain->order);
        add_line(signal, chain, hz, passed);
        add_line(signal, chain, -hz, passed * image);
    }
}

static const float complex *signal_for(const struct scene *scene, const struct chain *chain,
                                       struct tuning tuning, uint32_t active) {
    static int last;
    for (int i = 0; i < scene->count; i++) {
        const struct transmitter *one = &scene->transmitters[i];
        if (fabs(one->center_hz - tuning.lo_hz) > 2 * chain->clock_hz + one->width_hz / 2)
            active &= ~(1u << i);
    }
    int kept = fmin(cached, CACHED);
    for (int n = 0; n < kept; n++) {
        struct signal *old = &cache[(last + n) % kept];
        if (old->lo_hz == tuning.lo_hz && old->shift_hz == tuning.shift_hz && old->active == active)
            return last = old - cache, old->samples;
    }
    struct signal *signal = &cache[last = cached++ % CACHED];
    *signal = (struct signal){.lo_hz = tuning.lo_hz, .shift_hz = tuning.shift_hz, .active = active};
    add_line(signal, chain, 0, scene->dc * scene->dc);
    double spur = pow(10, (scene->noise_db + scene->spur_db + chain->gain_db) / 10);
    for (size_t i = 0; i < sizeof SPURS / sizeof *SPURS; i++)
        add_line(signal, chain, SPURS[i] * chain->clock_hz, spur);
    for (int i = 0; i < scene->count; i++)
        if (active >> i & 1) add_transmitter(signal, scene, chain, &scene->transmitters[i]);
    inverse_fft(signal->samples, SIGNAL_SAMPLES);
    if (scene->inverted)
        for (int i = 0; i < SIGNAL_SAMPLES; i++) signal->samples[i] = conjf(signal->samples[i]);
    return signal->samples;
}

static void convert(const float *signal, const float *noise, float gain, int count,
                    enum format format, void *restrict out) {
    if (format == FLOATS)
        for (int i = 0; i < count; i++) {
            float level = signal[i] + gain * noise[i];
            ((float *)out)[i] = level < -1 ? -1 : level > 1 ? 1 : level;
        }
    else
        for (int i = 0, zero = 128 * (format == UNSIGNED_BYTES); i < count; i++) {
            int level = (int)(128 * (signal[i] + gain * noise[i]) + 16384.5f) - 16384;
            ((uint8_t *)out)[i] = zero + (level < -128 ? -128 : level > 127 ? 127 : level);
        }
}

void spectrum_fill(const struct scene *scene, const struct chain *chain, struct tuning tuning,
                   uint32_t active, uint64_t position, int count, enum format format, void *out) {
    int bytes = format == FLOATS ? 8 : 2;
    if (tuning.muted) return (void)memset(out, 0, count * bytes);
    const float complex *signal = signal_for(scene, chain, tuning, active);
    double noise_db = scene->noise_db + chain->gain_db + scene->tilt_db_per_ghz * tuning.lo_hz / 1e9;
    float gain = pow(10, noise_db / 20);
    while (count > 0) {
        int in_signal = position % SIGNAL_SAMPLES, in_noise = position % NOISE_SAMPLES;
        int run = fmin(count, fmin(SIGNAL_SAMPLES - in_signal, NOISE_SAMPLES - in_noise));
        convert((const float *)(signal + in_signal), (const float *)(noise + in_noise), gain,
                2 * run, format, out);
        position += run, count -= run, out += bytes * run;
    }
}
