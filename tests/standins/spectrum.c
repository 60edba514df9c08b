#include "spectrum.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

/* Signals and noise are tables that repeat, since 20 MS/s must cost next to nothing. The noise's
 * length is prime, so that no two transfers are alike. */
enum { SIGNAL_SAMPLES = 8192, NOISE_SAMPLES = 400009, CACHED = 256 };

static const double FULL_SCALE = 128;

static struct signal {
    double center_hz, rate_hz;
    uint32_t active;
    float complex samples[SIGNAL_SAMPLES];
} cache[CACHED];
static float complex noise[NOISE_SAMPLES];
static unsigned short seed[3] = {1, 2, 3};

static double complex random_phase(void) { return cexp(2 * M_PI * I * erand48(seed)); }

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
        double complex step = cexp(M_PI * I / half), turn = 1;
        for (int k = 0; k < half; k++, turn *= step)
            for (int i = k; i < n; i += 2 * half) {
                float complex odd = x[i + half] * turn;
                x[i + half] = x[i] - odd, x[i] += odd;
            }
    }
}

static void add_lines(struct signal *signal, const struct transmitter *from) {
    double bin_hz = signal->rate_hz / SIGNAL_SAMPLES;
    long lines = fmax(1, from->width_hz / bin_hz);
    long first = lround((from->center_hz - signal->center_hz) / bin_hz) - lines / 2;
    double amplitude = FULL_SCALE * pow(10, from->power_db / 20) / sqrt(lines);
    for (long bin = -SIGNAL_SAMPLES / 2; bin < SIGNAL_SAMPLES / 2; bin++)
        if (first <= bin && bin < first + lines)
            signal->samples[bin & (SIGNAL_SAMPLES - 1)] += amplitude * random_phase();
}

static const float complex *signal_for(const struct scene *scene, uint32_t active,
                                       double center_hz, double rate_hz) {
    static int next;
    for (int i = 0; i < scene->count; i++) {
        const struct transmitter *one = &scene->transmitters[i];
        if (fabs(one->center_hz - center_hz) > (rate_hz + one->width_hz) / 2) active &= ~(1u << i);
    }
    for (struct signal *old = cache; old < cache + CACHED && old->rate_hz; old++)
        if (old->center_hz == center_hz && old->rate_hz == rate_hz && old->active == active)
            return old->samples;
    struct signal *signal = &cache[next++ % CACHED];
    *signal = (struct signal){.center_hz = center_hz, .rate_hz = rate_hz, .active = active};
    signal->samples[0] = FULL_SCALE * scene->dc;
    for (int i = 0; i < scene->count; i++)
        if (active >> i & 1) add_lines(signal, &scene->transmitters[i]);
    inverse_fft(signal->samples, SIGNAL_SAMPLES);
    return signal->samples;
}

static void quantise(const float *signal, const float *noise, float gain, int count, uint8_t zero,
                     uint8_t *restrict bytes) {
    for (int i = 0; i < count; i++) {
        int level = (int)(signal[i] + gain * noise[i] + 1024.5f) - 1024;
        bytes[i] = zero + (level < -128 ? -128 : level > 127 ? 127 : level);
    }
}

void spectrum_fill(const struct scene *scene, uint32_t active, double center_hz, double rate_hz,
                   uint64_t position, int count, uint8_t zero, uint8_t *bytes) {
    if (!noise[0])
        for (int i = 0; i < NOISE_SAMPLES; i++)
            noise[i] = sqrt(-log(1 - erand48(seed))) * random_phase();
    const float complex *signal = signal_for(scene, active, center_hz, rate_hz);
    double noise_db = scene->noise_db + scene->tilt_db_per_ghz * center_hz / 1e9;
    float gain = FULL_SCALE * pow(10, noise_db / 20);
    while (count > 0) {
        int in_signal = position % SIGNAL_SAMPLES, in_noise = position % NOISE_SAMPLES;
        int run = fmin(count, fmin(SIGNAL_SAMPLES - in_signal, NOISE_SAMPLES - in_noise));
        quantise((const float *)(signal + in_signal), (const float *)(noise + in_noise), gain,
                 2 * run, zero, bytes);
        position += run, count -= run, bytes += 2 * run;
    }
}
