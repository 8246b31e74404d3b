/* A monitoring station: it holds a model fitted on the desktop, takes its neighbours' readings, and estimates.
 *
 * The library has no heap and no static data. A station and its memory serve one call at a time, and no callback
 * may call the library. A call that fails leaves the model, the readings and its results as they were, unless it
 * says otherwise. See docs/c.md. The names, numbers and layouts here stay the same in later releases.
 */
#ifndef SKLAR_H
#define SKLAR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Statuses ---- */

/* Numbers are macros, since compilers for ARM disagree on the size of an enum. More may be added. */
typedef int32_t sklar_status;
#define SKLAR_OK 0
#define SKLAR_BAD_POINTER 1
#define SKLAR_BAD_ARGUMENT 2
#define SKLAR_NOT_OPEN 3
#define SKLAR_NO_MODEL 4
#define SKLAR_NOT_A_PACK 5
#define SKLAR_NEWER_PACK 6
#define SKLAR_CORRUPT_PACK 7
#define SKLAR_PACK_TOO_LARGE 8
#define SKLAR_OMITTED 9
#define SKLAR_READ_ONLY 10
#define SKLAR_OUT_OF_TURN 11
#define SKLAR_FLASH_FAILED 12
#define SKLAR_UNKNOWN_STATION 13
#define SKLAR_BAD_TIME 14
#define SKLAR_BAD_VALUE 15
#define SKLAR_BAD_COORDINATES 16
#define SKLAR_BAD_COVARIATES 17
#define SKLAR_TOO_OLD 18
#define SKLAR_NO_READING 19
#define SKLAR_TOO_FEW_READINGS 20
#define SKLAR_NOT_FINITE 21
#define SKLAR_REFUSED 22
#define SKLAR_UNSETTLED 23

/* What a status means, in static text. Never null. */
const char *sklar_message(sklar_status status);

/* You define this. It is called if the library finds a fault in itself, and should restart the device. It must not
 * return: if it does, the library spins. */
void sklar_panic(void);

/* ---- Memory ---- */

#define SKLAR_STATION_BYTES 10240
#define SKLAR_MEMORY_BYTES 10752
/* No call needs more stack on a Cortex-M4, apart from what your callbacks and interrupts take. */
#define SKLAR_STACK_BYTES 36864

/* The model, and what estimates share. Once open it must stay where it is. It needs no closing. */
typedef struct sklar_station {
    uint64_t opaque[SKLAR_STATION_BYTES / 8];
} sklar_station;

/* The readings and the clock, behind a checksum. Any content will do at first. If it lies in RAM that start-up
 * leaves alone, or is saved between calls and restored before opening, the readings outlive a restart. */
typedef struct sklar_memory {
    uint64_t opaque[SKLAR_MEMORY_BYTES / 8];
} sklar_memory;

/* ---- A pack that is part of the program ---- */

/* The eight bytes that stand before a pack in an image: const uint8_t image[] = {SKLAR_SEAL, 0x53, 0x4b, ...}; */
#define SKLAR_SEAL 0x01, 0x00, 0x00, 0x00, 0xfe, 0xff, 0xff, 0xff

/* Checks the image and reads it in place from then on. It needs no alignment. The readings in `memory` stay if
 * they are whole and were taken for this pack. After a failure the station is not open. */
sklar_status sklar_open(sklar_station *station, sklar_memory *memory, const void *image, size_t length);

/* ---- Packs that are replaced in the field ---- */

/* A slot of this length holds any pack. A shorter one holds a pack that is eight bytes shorter still. */
#define SKLAR_SLOT_BYTES 32768

/* A stretch of memory-mapped flash that can be erased by itself. Both functions return 0 for success, and only
 * when reading `bytes` shows what they did: mind any cache. */
typedef struct sklar_slot {
    const void *bytes;
    size_t length;
    /* Sets every byte to 0xff. */
    int (*erase)(void *context);
    /* Writes eight bytes at a multiple of eight. No word is written twice between erasures. */
    int (*program)(void *context, size_t offset, const uint8_t *word);
    void *context;
} sklar_slot;

/* Takes the newest whole pack in the slots, if they have one. The two descriptions are copied. Otherwise it is
 * like sklar_open. */
sklar_status sklar_open_slots(sklar_station *station, sklar_memory *memory, const sklar_slot slots[2]);

/* Loads a pack, without a seal, into the spare slot: begin, pieces of any length in order, commit. The old model
 * serves until the commit has succeeded, even if the power fails. After a failure, begin again. */
sklar_status sklar_load_begin(sklar_station *station, size_t length);
sklar_status sklar_load(sklar_station *station, size_t offset, const void *bytes, size_t length);
sklar_status sklar_load_commit(sklar_station *station);

/* ---- Readings ---- */

/* The index of the network's station with this name. */
sklar_status sklar_find(sklar_station *station, const char *name, size_t *index);

typedef int32_t sklar_kind;
#define SKLAR_MEASURED 0
/* The value is a limit. */
#define SKLAR_BELOW 1
#define SKLAR_ABOVE 2
/* The value is ignored. This also withdraws a reading. */
#define SKLAR_MISSING 3

/* Notes a reading, in place of any that this station has at that time. A later time moves the clock on. Times are
 * in the model's unit, or in seconds for a spatial model. */
sklar_status sklar_record(sklar_station *station, size_t index, double time, sklar_kind kind, double value);

/* Sets the clock, by which readings are stale or yet to come. */
sklar_status sklar_set_clock(sklar_station *station, double time);

/* How many readings the memory holds, fresh or not. */
sklar_status sklar_count_readings(sklar_station *station, size_t *count);

/* Drops the readings and the clock. */
sklar_status sklar_forget(sklar_station *station);

/* ---- Estimates ---- */

/* Where and when. Set it to zero, and then what you need. */
typedef struct sklar_target {
    /* A station of the network. It counts only if there are no coordinates. */
    size_t index;
    /* Any place, as the model's data had it: x, y and perhaps z, or longitude and latitude. */
    const double *coordinates;
    size_t coordinate_count;
    /* The model's covariates at that place. */
    const double *covariates;
    size_t covariate_count;
    /* Null for the clock's time. Only a model of space and time takes another. */
    const double *time;
} sklar_target;

/* You give the probability, between 0 and 1, and get the value that is not exceeded with it. */
typedef struct sklar_quantile {
    double probability;
    double value;
} sklar_quantile;

/* You give the threshold, and get the probability of a value above it. */
typedef struct sklar_exceedance {
    double threshold;
    double probability;
} sklar_exceedance;

typedef struct sklar_estimation {
    /* You give these lists. Either may be empty. */
    sklar_quantile *quantiles;
    size_t quantile_count;
    sklar_exceedance *exceedances;
    size_t exceedance_count;
    /* You get these. */
    double mean;
    double sd;
    size_t neighbours;
} sklar_estimation;

/* The distribution of the value at a target. With SKLAR_NOT_FINITE the results are written, but not to be used. */
sklar_status sklar_estimate(sklar_station *station, const sklar_target *target, sklar_estimation *estimation);

/* ---- Checks ---- */

typedef int32_t sklar_verdict;
#define SKLAR_PLAUSIBLE 0
#define SKLAR_LOW 1
#define SKLAR_HIGH 2
#define SKLAR_STUCK 3
/* Flagged for a reason that this header has no name for. */
#define SKLAR_FLAGGED 4

typedef struct sklar_finding {
    /* The reading or its limit, and the median that the other stations predict. */
    double value;
    double median;
    /* The share of sound readings that lie at least as far out. */
    double p;
    size_t neighbours;
    sklar_verdict verdict;
} sklar_finding;

/* Judges a station's latest reading by the others'. `level` is the share of sound readings to flag, such as 0.001.
 * A flagged reading is then left out of the other stations' checks. */
sklar_status sklar_check(sklar_station *station, size_t index, double level, sklar_finding *finding);

/* Judges a value as if the station had just reported it, and remembers nothing. */
sklar_status sklar_check_value(sklar_station *station, size_t index, sklar_kind kind, double value, double level,
                               sklar_finding *finding);

/* ---- The line protocol ---- */

/* Takes bytes from a serial port, and answers each line that they complete through `send`, whose text has no
 * terminating zero. A refusal is an answer, and no failure. Where the port lost bytes, pass a byte 0x18. */
sklar_status sklar_converse(sklar_station *station, const void *bytes, size_t length,
                            void (*send)(void *context, const char *text, size_t length), void *context);

#ifdef __cplusplus
}
#endif

#endif
