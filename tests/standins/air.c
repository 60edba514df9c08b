#define _GNU_SOURCE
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

enum { KEPT_TUNES = 1024, PIECE_SAMPLES = 512, MOST_SETTINGS = 32 };

static struct scene scene;
static struct { char name[32], text[64]; } settings[MOST_SETTINGS];
static double epoch_s, started_s;
static int record = -1;
/* Shared with the harness, which changes it during a run. */
static volatile struct { uint32_t fault, silenced; } *control;

static pthread_mutex_t tuner = PTHREAD_MUTEX_INITIALIZER;
static struct { double from_s; struct tuning tuning; } tunes[KEPT_TUNES];
static struct { double at_s, length_s; } losses[KEPT_TUNES];
static long tune_count, loss_count;

double air_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec * 1e-9;
}

static struct timespec timespec_of(double s) { return (struct timespec){s, fmod(s, 1) * 1e9}; }

void air_sleep_until(double time_s) {
    struct timespec until = timespec_of(time_s);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL)) {}
}

static double between(double low, double high) {
    static __thread unsigned short seed[3] = {4, 5, 6};
    return low + (high - low) * erand48(seed);
}

static int open_in_folder(const char *name, int flags) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("RECENCY_STANDIN"), name);
    int file = open(path, flags | O_CLOEXEC);
    if (file < 0) perror(path), abort();
    return file;
}

const char *air_text(const char *name) {
    for (int i = 0; i < MOST_SETTINGS; i++)
        if (!strcmp(settings[i].name, name)) return settings[i].text;
    fprintf(stderr, "no setting %s\n", name), abort();
}

double air_setting(const char *name, double usual) {
    return strcmp(air_text(name), "None") ? atof(air_text(name)) : usual;
}

static void load(void) {
    FILE *file = fdopen(open_in_folder("settings", O_RDONLY), "r");
    for (int i = 0; i < MOST_SETTINGS; i++)
        if (fscanf(file, "%31s %63[^\n]", settings[i].name, settings[i].text) != 2) break;
    fclose(file);
    scene = (struct scene){
        .noise_db = air_setting("noise_db", 0), .tilt_db_per_ghz = air_setting("tilt_db_per_ghz", 0),
        .dc = air_setting("dc", 0),             .image_db = air_setting("image_db", INFINITY),
        .inverted = air_setting("inverted", 0), .spur_db = air_setting("spur_db", -INFINITY),
    };
    file = fdopen(open_in_folder("transmitters", O_RDONLY), "r");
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
    epoch_s = air_now();
}

bool air_has(const char *driver) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load);
    return strstr(air_text("drivers"), driver) && control->fault != UNPLUGGED;
}

bool air_answers(void) { return control->fault != UNPLUGGED && control->fault != REQUESTS_FAIL; }

bool air_flows(void) {
    enum fault fault = control->fault;
    return fault != STALL && fault != STALL_UNTIL_CLOSED && fault != UNPLUGGED;
}

void air_note(const char *what, double value) {
    dprintf(record, "%.6f %s %.15g\n", air_now(), what, value);
}

void air_close(void) {
    if (control->fault == STALL_UNTIL_CLOSED) control->fault = NO_FAULT;
    air_note("close", 0);
}

void air_retune(double from_s, struct tuning tuning) {
    tuning.lo_hz = tuning.lo_hz * air_setting("lo_scale", 1) + air_setting("lo_error_hz", 0);
    pthread_mutex_lock(&tuner);
    tunes[tune_count % KEPT_TUNES].from_s = from_s;
    tunes[tune_count++ % KEPT_TUNES].tuning = tuning;
    pthread_mutex_unlock(&tuner);
}

/* The new frequency is heard from the call's start or from its settling's end: the worst two cases,
 * for a dwell before the tune and for one after it. */
bool air_tune(double lo_hz, double usual_s, double lost_s) {
    static double old_hz;
    while (control->fault == TUNE_HANGS) air_sleep_until(air_now() + 0.01);
    if (!air_answers()) return false;
    air_note("tune", lo_hz);
    double now_s = air_now(), done_s = now_s + air_setting("tune_s", usual_s);
    double settled_s = done_s + air_setting("settle_s", 0);
    air_retune(now_s, (struct tuning){lo_hz});
    air_retune((now_s + done_s) / 2, (struct tuning){old_hz});
    air_retune(settled_s, (struct tuning){old_hz = lo_hz});
    pthread_mutex_lock(&tuner);
    losses[loss_count % KEPT_TUNES].at_s = now_s;
    losses[loss_count++ % KEPT_TUNES].length_s =
        air_setting("lost_s", lost_s) * between(2. / 3, 4. / 3);
    pthread_mutex_unlock(&tuner);
    air_sleep_until(done_s);
    return true;
}

static struct tuning tuned_at(double time_s) {
    pthread_mutex_lock(&tuner);
    long n = tune_count - 1;
    while (n >= 0 && n > tune_count - KEPT_TUNES && tunes[n % KEPT_TUNES].from_s > time_s) n--;
    struct tuning tuning = n < 0 ? (struct tuning){0} : tunes[n % KEPT_TUNES].tuning;
    pthread_mutex_unlock(&tuner);
    return tuning;
}

/* When a run of samples that begins at `start_s` ends, given what tunes drop meanwhile. */
static double end_of(double start_s, double length_s) {
    double end_s = start_s + length_s;
    pthread_mutex_lock(&tuner);
    long n = loss_count;
    while (n > 0 && n > loss_count - KEPT_TUNES && losses[(n - 1) % KEPT_TUNES].at_s >= start_s) n--;
    for (; n < loss_count && losses[n % KEPT_TUNES].at_s < end_s; n++)
        end_s += losses[n % KEPT_TUNES].length_s;
    pthread_mutex_unlock(&tuner);
    return end_s;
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

static double true_rate(const struct chain *chain) {
    return chain->rate_hz * (1 + air_setting("clock_ppm", 0) * 1e-6);
}

void air_prepare(struct chain *chain, double gain_db) {
    chain->gain_db = gain_db - air_setting("levels_at_gain_db", gain_db);
    spectrum_prepare(chain);
}

void air_receive(const struct chain *chain, double start_s, int count, enum format format, void *out) {
    static uint64_t position;
    double rate_hz = true_rate(chain);
    for (int run; count > 0; count -= run, position += run) {
        run = fmin(PIECE_SAMPLES, count);
        spectrum_fill(&scene, chain, tuned_at(start_s), active_at(start_s), position, run, format, out);
        out += run * (format == FLOATS ? 8 : 2);
        start_s = end_of(start_s, run / rate_hz);
    }
}

void air_start(struct stream *stream) {
    sem_init(&stream->cancelled, 0, 0);
    started_s = air_now() + air_setting("start_s", 0) * between(0.8, 1.2);
    stream->running = true;
}

bool air_stop(struct stream *stream) {
    if (!__atomic_exchange_n(&stream->running, false, __ATOMIC_SEQ_CST)) return false;
    return !sem_post(&stream->cancelled);
}

static void wait_until(struct stream *stream, double time_s) {
    struct timespec until = timespec_of(time_s);
    while (stream->running && air_now() < time_s)
        sem_clockwait(&stream->cancelled, CLOCK_MONOTONIC, &until);
}

/* A transfer fills only once the host has submitted it again. So a thread that is a little late
 * hands over old transfers in a rush, and one that is very late loses samples, unreported. */
void air_stream(struct stream *stream) {
    pthread_setname_np(pthread_self(), "stand-in"); /* The benchmarks leave out its CPU time. */
    int count = stream->transfer_bytes / 2;
    uint8_t *bytes = malloc(stream->transfer_bytes);
    double *submitted_s = calloc(stream->transfers, sizeof(double));
    double rate_hz = true_rate(&stream->chain), length_s = count / rate_hz, start_s = started_s;
    double hiccup_s = air_setting("hiccup_s", 0), every_s = air_setting("hiccup_every_s", 0);
    double next_hiccup_s = start_s + every_s;
    for (long n = 0; stream->running && control->fault != UNPLUGGED; n++) {
        double *submitted = &submitted_s[n % stream->transfers];
        if (*submitted > start_s) {
            air_note("lost_s", *submitted - start_s);
            start_s = *submitted;
        }
        double late_s = stream->device_samples / rate_hz * between(0.5, 1);
        if (hiccup_s > 0 && start_s + length_s > next_hiccup_s) {
            late_s += between(0, hiccup_s);
            next_hiccup_s = start_s + length_s + late_s + every_s;
        }
        while (stream->running && air_now() < end_of(start_s, length_s))
            wait_until(stream, end_of(start_s, length_s));
        if (stream->running) air_receive(&stream->chain, start_s, count, stream->format, bytes);
        wait_until(stream, end_of(start_s, length_s) + late_s);
        if (stream->running && air_flows()) {
            if (air_setting("stamped", 0)) memcpy(bytes, &start_s, sizeof start_s);
            stream->deliver(bytes, stream->transfer_bytes, stream->context);
        }
        *submitted = air_now();
        start_s = end_of(start_s, length_s);
    }
    free(bytes), free(submitted_s);
}
