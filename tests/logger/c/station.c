/* Uses all of sklar.h. It prints what from_c.rs compares with the desktop, and a line for each expectation that
 * fails. case.h, which that test writes, has the pack, its readings and the targets. */
#include "platform.h"
#include "sklar.h"

struct reading {
    const char *station;
    double time, value;
};

#include "case.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define SEAL_BYTES 8
#define PACK (image + SEAL_BYTES)
#define PACK_BYTES (sizeof image - SEAL_BYTES)

static sklar_station station;
static sklar_memory memory;

static void say(const char *text) {
    for (; *text; text++) print(text, 1);
}

static void say_bits(uint64_t bits) {
    say(" ");
    for (int digit = 0; digit < 16; digit++, bits <<= 4) print(&"0123456789abcdef"[bits >> 60], 1);
}

/* Without a run-time library there is no arithmetic on doubles. The bits of positive ones are in their order. */
static uint64_t bits_of(double number) {
    union {
        double number;
        uint64_t bits;
    } both = {number};
    return both.bits;
}

static void say_number(double number) { say_bits(bits_of(number)); }

static void expect(int holds, const char *claim, const char *detail) {
    if (holds) return;
    say("failed ");
    say(claim);
    say(detail);
    say("\n");
}

static void expect_status(sklar_status wanted, sklar_status status, const char *call) {
    expect(status == wanted, call, sklar_message(status));
}

#define HOLDS(claim) expect(claim, #claim, "")
#define GIVES(status, call) expect_status(SKLAR_##status, call, #call ": ")

static size_t find(const char *name) {
    size_t index = 0;
    GIVES(OK, sklar_find(&station, name, &index));
    return index;
}

static size_t count_readings(void) {
    size_t count = SIZE_MAX;
    GIVES(OK, sklar_count_readings(&station, &count));
    return count;
}

static void record_all(void) {
    for (const struct reading *each = readings; each < readings + COUNT(readings); each++) {
        GIVES(OK, sklar_record(&station, find(each->station), each->time, SKLAR_MEASURED, each->value));
    }
}

static void estimate_all(void) {
    for (const sklar_target *target = targets; target < targets + COUNT(targets); target++) {
        sklar_quantile quantiles[] = {{0.05, 0}, {0.5, 0}, {0.95, 0}};
        sklar_exceedance exceedance = {THRESHOLD, 0};
        sklar_estimation estimation = {quantiles, COUNT(quantiles), &exceedance, 1, 0, 0, 0};
        GIVES(OK, sklar_estimate(&station, target, &estimation));
        HOLDS(estimation.neighbours > 0);
        say("estimate");
        say_number(estimation.mean);
        say_number(estimation.sd);
        for (size_t each = 0; each < COUNT(quantiles); each++) say_number(quantiles[each].value);
        say_number(exceedance.probability);
        say("\n");
    }
}

static void check_the_last(void) {
    const struct reading *last = &readings[COUNT(readings) - 1];
    const size_t index = find(last->station);
    sklar_finding finding;
    GIVES(OK, sklar_check(&station, index, 1e-6, &finding));
    HOLDS(finding.verdict == SKLAR_PLAUSIBLE && finding.neighbours > 0);
    say("check");
    say_number(finding.value);
    say_number(finding.median);
    say_number(finding.p);
    say("\n");

    GIVES(OK, sklar_check_value(&station, index, SKLAR_MEASURED, 1e5, 0.01, &finding));
    HOLDS(finding.verdict == SKLAR_HIGH);
    GIVES(OK, sklar_check_value(&station, index, SKLAR_ABOVE, 1e5, 0.01, &finding));
    HOLDS(finding.verdict == SKLAR_HIGH);
    GIVES(OK, sklar_check_value(&station, index, SKLAR_BELOW, 1e5, 0.01, &finding));
    HOLDS(finding.verdict == SKLAR_PLAUSIBLE);
    GIVES(OK, sklar_record(&station, index, last->time, SKLAR_MISSING, 0));
    GIVES(NO_READING, sklar_check(&station, index, 0.01, &finding));
    GIVES(OK, sklar_record(&station, index, last->time, SKLAR_MEASURED, last->value));
}

/* Limits take their own way through the library, which the measure of the stack has to include. */
static void estimate_from_limits(void) {
    sklar_estimation before = {0}, after = {0};
    GIVES(OK, sklar_estimate(&station, &targets[1], &before));
    for (size_t row = 0; row < COUNT(readings); row += 2) {
        const struct reading *each = &readings[row];
        GIVES(OK, sklar_record(&station, find(each->station), each->time, SKLAR_BELOW, each->value));
    }
    GIVES(OK, sklar_estimate(&station, &targets[1], &after));
    HOLDS(bits_of(after.mean) < bits_of(before.mean));
}

static void refuse_wrong_arguments(void) {
    static const double numbers[9] = {0};
    const double nan = __builtin_nan("");
    sklar_quantile certain = {1, 0};
    sklar_estimation plain = {0}, wrong = {0};
    sklar_target target = {0};
    sklar_finding finding;
    size_t index;

    GIVES(BAD_POINTER, sklar_forget(NULL));
    GIVES(BAD_POINTER, sklar_forget((sklar_station *)((uintptr_t)&station + 1)));
    GIVES(BAD_POINTER, sklar_find(&station, NULL, &index));
    GIVES(BAD_POINTER, sklar_find(&station, readings[0].station, NULL));
    GIVES(BAD_POINTER, sklar_count_readings(&station, (size_t *)((uintptr_t)&index + 1)));
    GIVES(BAD_POINTER, sklar_estimate(&station, NULL, &plain));
    GIVES(BAD_POINTER, sklar_estimate(&station, &target, NULL));
    GIVES(BAD_POINTER, sklar_check(&station, 0, 0.01, NULL));
    GIVES(BAD_POINTER, sklar_converse(&station, "info\n", 5, NULL, NULL));
    GIVES(UNKNOWN_STATION, sklar_find(&station, "\xff", &index));
    GIVES(UNKNOWN_STATION, sklar_find(&station, "nowhere", &index));
    GIVES(UNKNOWN_STATION, sklar_record(&station, 256, 0, SKLAR_MEASURED, 1));
    GIVES(UNKNOWN_STATION, sklar_check(&station, SIZE_MAX, 0.01, &finding));
    GIVES(BAD_ARGUMENT, sklar_record(&station, 0, 0, 99, 1));
    GIVES(BAD_ARGUMENT, sklar_check(&station, 0, 2, &finding));
    GIVES(BAD_VALUE, sklar_record(&station, 0, 0, SKLAR_MEASURED, nan));
    GIVES(BAD_TIME, sklar_record(&station, 0, nan, SKLAR_MEASURED, 1));
    GIVES(BAD_TIME, sklar_set_clock(&station, nan));
    GIVES(READ_ONLY, sklar_load_begin(&station, PACK_BYTES));

    wrong.quantile_count = 1;
    GIVES(BAD_POINTER, sklar_estimate(&station, &target, &wrong));
    wrong.quantiles = &certain;
    GIVES(BAD_ARGUMENT, sklar_estimate(&station, &target, &wrong));
    wrong.quantile_count = SIZE_MAX;
    GIVES(BAD_ARGUMENT, sklar_estimate(&station, &target, &wrong));
    target.coordinates = numbers;
    GIVES(BAD_COORDINATES, sklar_estimate(&station, &target, &plain));
    target.coordinate_count = 2;
    target.covariates = numbers;
    target.covariate_count = COUNT(numbers);
    GIVES(BAD_COVARIATES, sklar_estimate(&station, &target, &plain));

    for (sklar_status status = SKLAR_OK; status <= SKLAR_REFUSED; status++) {
        HOLDS(sklar_message(status) != sklar_message(-1));
    }
}

static void use_a_fixed_pack(void) {
    sklar_estimation plain = {0};
    GIVES(NOT_OPEN, sklar_forget(&station));
    GIVES(OK, sklar_open(&station, &memory, image, sizeof image));
    GIVES(TOO_FEW_READINGS, sklar_estimate(&station, targets, &plain));
    record_all();
    estimate_all();
    refuse_wrong_arguments();

    /* Neither a failure to open nor a restart costs the readings. */
    GIVES(BAD_POINTER, sklar_open(&station, NULL, image, sizeof image));
    GIVES(NOT_A_PACK, sklar_open(&station, &memory, PACK, PACK_BYTES));
    GIVES(CORRUPT_PACK, sklar_open(&station, &memory, image, sizeof image - 1));
    GIVES(NOT_OPEN, sklar_forget(&station));
    GIVES(OK, sklar_open(&station, &memory, image, sizeof image));
    HOLDS(count_readings() == COUNT(readings));
    estimate_all();
    check_the_last();
    estimate_from_limits();

    GIVES(OK, sklar_set_clock(&station, 1e9));
    GIVES(TOO_FEW_READINGS, sklar_estimate(&station, targets, &plain));
    for (size_t word = 0; word < COUNT(memory.opaque); word += 2) memory.opaque[word] ^= 1;
    GIVES(OK, sklar_open(&station, &memory, image, sizeof image));
    HOLDS(count_readings() == 0);
}

static uint8_t flash[2][sizeof image + 8];
static int flash_is_broken;

static int erase(void *sector) {
    for (size_t byte = 0; byte < sizeof *flash; byte++) ((volatile uint8_t *)sector)[byte] = 0xff;
    return 0;
}

static int program(void *sector, size_t offset, const uint8_t *word) {
    for (size_t byte = 0; byte < 8; byte++) ((uint8_t *)sector)[offset + byte] &= word[byte];
    return flash_is_broken;
}

static void send(void *context, const char *text, size_t length) {
    HOLDS(context == &station);
    print(text, length);
}

static void use_two_slots(void) {
    static const char requests[] = "refit margin\nrefit range\ninfo\n";
    sklar_slot slots[2] = {{flash[0], sizeof *flash, erase, program, flash[0]},
                           {flash[0] + 8, sizeof *flash, NULL, program, flash[1]}};
    size_t index;
    GIVES(BAD_POINTER, sklar_open_slots(&station, &memory, slots));
    slots[1].erase = erase;
    GIVES(BAD_ARGUMENT, sklar_open_slots(&station, &memory, slots));
    slots[1].bytes = flash[1];
    GIVES(OK, sklar_open_slots(&station, &memory, slots));
    GIVES(NO_MODEL, sklar_find(&station, readings[0].station, &index));

    GIVES(OUT_OF_TURN, sklar_load_commit(&station));
    GIVES(PACK_TOO_LARGE, sklar_load_begin(&station, sizeof *flash));
    GIVES(OK, sklar_load_begin(&station, PACK_BYTES));
    GIVES(OK, sklar_load(&station, 0, PACK, 13));
    GIVES(OUT_OF_TURN, sklar_load(&station, 14, PACK + 14, 1));
    GIVES(OK, sklar_load(&station, 13, PACK + 13, PACK_BYTES - 13));
    GIVES(OK, sklar_load_commit(&station));
    record_all();

    flash_is_broken = 1;
    GIVES(OK, sklar_load_begin(&station, PACK_BYTES));
    GIVES(FLASH_FAILED, sklar_load(&station, 0, PACK, PACK_BYTES));
    flash_is_broken = 0;
    GIVES(OK, sklar_open_slots(&station, &memory, slots));
    estimate_all();

    GIVES(OK, sklar_converse(&station, requests, 3, send, &station));
    GIVES(OK, sklar_converse(&station, requests + 3, sizeof requests - 4, send, &station));
    GIVES(OK, sklar_forget(&station));
    HOLDS(count_readings() == 0);
}

void run(void) {
    use_a_fixed_pack();
    use_two_slots();
    HOLDS(stack_used() <= SKLAR_STACK_BYTES);
    say("stack");
    say_bits(stack_used());
    say("\n");
}
