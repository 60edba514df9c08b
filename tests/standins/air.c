#include "air.h"

#include <fcntl.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "spectrum.h"

enum { KEPT_TUNES = 1024, PIECE_SAMPLES = 512 };

static struct scene scene;
static char drivers[64];
static double tune_s, settle_s, clock_ppm, hiccup_every_s, hiccup_s, epoch_s;
static int record = -1;
/* Shared with the harness, which changes it during a run. */
static volatile struct { uint32_t fault, silenced; } *control;

static pthread_mutex_t tuner = PTHREAD_MUTEX_INITIALIZER;
static struct { double from_s, center_hz; } tunes[KEPT_TUNES];
static long tune_count;

double air_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

static void sleep_until(double time_s) {
    struct timespec until = {(time_t)time_s, fmod(time_s, 1) * 1e9};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL)) {}
}

static int open_in_folder(const char *name, int flags) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("RECENCY_STANDIN"), name);
    int file = open(path, flags | O_CLOEXEC);
    if (file < 0) perror(path), abort();
    return file;
}

static void load(void) {
    FILE *file = fdopen(open_in_folder("settings", O_RDONLY), "r");
    if (fscanf(file, "%63s %lf %lf %lf %lf %lf %lf %lf %lf", drivers, &scene.noise_db,
               &scene.tilt_db_per_ghz, &scene.dc, &tune_s, &settle_s, &clock_ppm, &hiccup_every_s,
               &hiccup_s) != 9)
        abort();
    for (struct transmitter *one = scene.transmitters; scene.count < MOST_TRANSMITTERS; one++) {
        if (fscanf(file, "%lf %lf %lf %lf %lf %lf", &one->center_hz, &one->width_hz, &one->power_db,
                   &one->period_s, &one->on_s, &one->start_s) != 6)
            break;
        scene.count++;
    }
    fclose(file);
    record = open_in_folder("record", O_WRONLY | O_APPEND);
    control = mmap(NULL, sizeof *control, PROT_READ | PROT_WRITE, MAP_SHARED,
                   open_in_folder("control", O_RDWR), 0);
    uint8_t first[2]; /* Makes the noise table now, which would delay the first transfer. */
    spectrum_fill(&scene, 0, 0, 1, 0, 1, 0, first);
    epoch_s = air_now();
}

bool air_has(const char *driver) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return strstr(drivers, driver) && control->fault != UNPLUGGED;
}

bool air_answers(void) { return control->fault != UNPLUGGED && control->fault != REQUESTS_FAIL; }

void air_note(const char *what, double value) {
    dprintf(record, "%.6f %s %.15g\n", air_now(), what, value);
}

void air_close(void) {
    if (control->fault == STALL_UNTIL_CLOSED) control->fault = NO_FAULT;
    air_note("close", 0);
}

/* The worst case: the old frequency is heard for all of the call and all of the settling. */
bool air_tune(double center_hz, double usual_s) {
    while (control->fault == TUNE_HANGS) sleep_until(air_now() + 0.01);
    if (!air_answers()) return false;
    air_note("tune", center_hz);
    pthread_mutex_lock(&tuner);
    double done_s = air_now() + (tune_s < 0 ? usual_s : tune_s);
    tunes[tune_count % KEPT_TUNES].from_s = done_s + settle_s;
    tunes[tune_count++ % KEPT_TUNES].center_hz = center_hz;
    pthread_mutex_unlock(&tuner);
    sleep_until(done_s);
    return true;
}

static double tuned_at(double time_s) {
    pthread_mutex_lock(&tuner);
    long n = tune_count - 1;
    while (n >= 0 && n > tune_count - KEPT_TUNES && tunes[n % KEPT_TUNES].from_s > time_s) n--;
    double center_hz = n < 0 ? 0 : tunes[n % KEPT_TUNES].center_hz;
    pthread_mutex_unlock(&tuner);
    return center_hz;
}

static uint32_t active_at(double time_s) {
    uint32_t active = 0;
    for (int i = 0; i < scene.count; i++) {
        const struct transmitter *one = &scene.transmitters[i];
        double since_s = time_s - epoch_s - one->start_s;
        if (since_s >= 0 && fmod(since_s, one->period_s) < one->on_s) active |= 1u << i;
    }
    return active & ~control->silenced;
}

static void receive(const struct stream *stream, double start_s, uint64_t position, uint8_t *bytes) {
    int count = stream->transfer_bytes / 2;
    for (int done = 0, run; done < count; done += run) {
        double time_s = start_s + done / stream->rate_hz, center_hz = tuned_at(time_s);
        uint32_t active = active_at(time_s);
        for (run = PIECE_SAMPLES; done + run < count; run += PIECE_SAMPLES) {
            double next_s = time_s + run / stream->rate_hz;
            if (tuned_at(next_s) != center_hz || active_at(next_s) != active) break;
        }
        run = fmin(run, count - done);
        spectrum_fill(&scene, active, center_hz, stream->rate_hz, position + done, run,
                      stream->zero, bytes + 2 * done);
    }
}

/* A transfer fills only once the host has submitted it again. So a thread that is a little late
 * hands over old transfers in a rush, and one that is very late loses samples, unreported. */
void air_stream(struct stream *stream, double start_s) {
    static uint64_t position;
    static unsigned short seed[3] = {4, 5, 6};
    uint8_t *bytes = malloc(stream->transfer_bytes);
    double *submitted_s = calloc(stream->transfers, sizeof(double));
    double length_s = stream->transfer_bytes / 2 / (stream->rate_hz * (1 + clock_ppm * 1e-6));
    double next_hiccup_s = start_s + hiccup_every_s;
    for (long n = 0; stream->running && control->fault != UNPLUGGED; n++) {
        double *submitted = &submitted_s[n % stream->transfers];
        if (*submitted > start_s) {
            air_note("lost_s", *submitted - start_s);
            start_s = *submitted;
        }
        double due_s = start_s + length_s;
        if (hiccup_s > 0 && due_s > next_hiccup_s) {
            due_s += hiccup_s * erand48(seed);
            next_hiccup_s = due_s + hiccup_every_s;
        }
        while (stream->running && air_now() < due_s) sleep_until(fmin(due_s, air_now() + 0.004));
        enum fault fault = control->fault;
        if (stream->running && fault != STALL && fault != STALL_UNTIL_CLOSED && fault != UNPLUGGED) {
            receive(stream, start_s, position, bytes);
            stream->deliver(bytes, stream->transfer_bytes, stream->context);
        }
        *submitted = air_now();
        start_s += length_s, position += stream->transfer_bytes / 2;
    }
    free(bytes), free(submitted_s);
}
