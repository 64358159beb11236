/* The steps of one stage of the relaxation: every goal's slack as a function of the visits' times, and its gradient.
 *
 * Inner loops run over the sensors, with no branch, so that the compiler makes vector code of them. */

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDEST __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST
#endif

/* Mirrored by stage.py. Energies are in units of a typical shortfall. Rows are padded to `width` with idle sensors. */
typedef struct {
    int64_t sensors, width, cells; /* `cells` is zero without other chargers */
    const float *power;            /* a row for each place */
    const float *outside;          /* a row for each of cells + 1 times */
    const float *rate, *held, *most, *final;
    const bool *wanted; /* for each goal */
    double comfort, has_final;
    double mean_update, square_update, negligible_advantage, least_share, most_exponent, tiny;
} Field;

typedef struct {
    int64_t visits, steps;
    const int64_t *place;
    const float *dwelling;        /* the share of each visit's time that is not tax */
    const float *leg_s, *cell_at; /* of each arrival, and of the horizon */
    const float *detour_s;
    const float *step_rate;
    const float *value; /* of each goal; null to level the `chosen` ones */
    const bool *chosen;
    double edge, reach, total_s, least_spread_s;
    float *time_s, *state, *slack;
    double left_s;
} Stage;

/* For each sensor: its level, the lowest so far, that arrival, and the last arrivals before which it was full. */
typedef struct {
    float *level, *lowest, *worst, *full_before_worst, *full;
    float *price, *final_price;
    float *gain, *drain; /* for each visit */
} Work;

static inline void arrive(int64_t width, float arrival, float dwell_s, float span_s, float leg_s, float share,
                          bool has_outside, const float *restrict power, const float *restrict rate,
                          const float *restrict most, const float *restrict before, const float *restrict after,
                          float *restrict level, float *restrict lowest, float *restrict worst,
                          float *restrict full_before_worst, float *restrict full) {
    for (int64_t j = 0; j < width; j++) {
        float outside = has_outside ? before[j] + share * (after[j] - before[j]) : 0;
        float ceiling = most[j] - rate[j] * leg_s - outside;
        float own = level[j] + power[j] * dwell_s - rate[j] * span_s;
        float last_full = full[j], low = lowest[j], low_at = worst[j], low_full = full_before_worst[j];
        last_full = own > ceiling ? arrival : last_full;
        own = own > ceiling ? ceiling : own;
        float energy = own + outside;
        /* Arrivals only grow, so a maximum does what a conditional store would. */
        float at = energy < low ? arrival : 0, since = energy < low ? last_full : 0;
        level[j] = own;
        full[j] = last_full;
        worst[j] = at > low_at ? at : low_at;
        full_before_worst[j] = since > low_full ? since : low_full;
        lowest[j] = energy < low ? energy : low;
    }
}

WIDEST static void evaluate(const Field *field, const Stage *stage, const Work *work) {
    int64_t width = field->width;
    for (int64_t j = 0; j < width; j++) {
        work->level[j] = field->held[j];
        work->lowest[j] = INFINITY;
        work->worst[j] = work->full_before_worst[j] = work->full[j] = 0;
    }
    const float *before = NULL;
    float share = 0;
    for (int64_t k = 0; k <= stage->visits; k++) {
        float time_s = k ? stage->time_s[k - 1] : 0;
        float dwell_s = k ? time_s * stage->dwelling[k - 1] : 0;
        float leg_s = stage->leg_s[k];
        const float *power = field->power + (k ? stage->place[k - 1] : 0) * width;
        if (field->cells) {
            int64_t cell = stage->cell_at[k] < field->cells ? (int64_t)stage->cell_at[k] : field->cells - 1;
            before = field->outside + cell * width;
            share = stage->cell_at[k] - cell;
            arrive(width, k, dwell_s, time_s + leg_s, leg_s, share, true, power, field->rate, field->most, before,
                   before + width, work->level, work->lowest, work->worst, work->full_before_worst, work->full);
        } else {
            arrive(width, k, dwell_s, time_s + leg_s, leg_s, 0, false, power, field->rate, field->most, NULL, NULL,
                   work->level, work->lowest, work->worst, work->full_before_worst, work->full);
        }
    }
    for (int64_t j = 0; j < field->sensors; j++) {
        float outside = before ? before[j] + share * (before[j + width] - before[j]) : 0;
        stage->slack[j] = work->lowest[j];
        stage->slack[field->sensors + j] = work->level[j] + outside - field->final[j];
    }
}

static inline float clamped(float value, float least, float most) {
    return value < least ? least : value > most ? most : value;
}

/* Sets the goals' prices, and returns their slack at those prices. */
static float set_prices(const Field *field, const Stage *stage, const Work *work) {
    const bool *counts = stage->value ? field->wanted : stage->chosen;
    int64_t goals = field->has_final ? 2 * field->sensors : field->sensors;
    float least = INFINITY, priced = 0, most_exponent = field->most_exponent, comfort = field->comfort;
    float edge = stage->edge, reach = stage->reach;
    for (int64_t g = 0; g < goals; g++)
        if (counts[g] && stage->slack[g] < least) least = stage->slack[g];
    /* Once everyone is safe, the least slack becomes the bar, which widens the margin. */
    float bar = clamped(least, 0, comfort);
    for (int64_t g = 0; g < goals; g++) {
        float slack = stage->slack[g], price = 0;
        if (stage->value) {
            float remoteness = slack < bar ? (slack - bar) / reach : 0;
            float unmet = 1 / (1 + expf(clamped((slack - bar) / edge, -most_exponent, most_exponent)));
            price = stage->value[g] * unmet / (1 + remoteness * remoteness);
        } else if (counts[g]) {
            price = expf(clamped((least - slack) / edge, -most_exponent, 0));
        }
        priced += price * (slack < comfort ? slack : comfort);
        if (g < field->sensors)
            work->price[g] = price;
        else
            work->final_price[g - field->sensors] = price;
    }
    return priced;
}

static inline float gain_of(int64_t width, float visit, const float *restrict power, const float *restrict price,
                            const float *restrict from, const float *restrict until) {
    float gain = 0;
#pragma omp simd reduction(+ : gain)
    for (int64_t j = 0; j < width; j++) {
        float worth = price[j] * power[j];
        gain += (from[j] <= visit) & (!until || visit < until[j]) ? worth : 0;
    }
    return gain;
}

/* A visit helps a sensor if it comes before its worst moment, and after it was last full. */
WIDEST static void set_gains(const Field *field, const Stage *stage, const Work *work, double *change) {
    memset(change, 0, (stage->visits + 1) * sizeof *change);
    for (int64_t j = 0; j < field->sensors; j++) {
        change[(int64_t)work->full_before_worst[j]] += work->price[j] * field->rate[j];
        change[(int64_t)work->worst[j]] -= work->price[j] * field->rate[j];
        change[(int64_t)work->full[j]] += work->final_price[j] * field->rate[j];
    }
    double drain = 0;
    for (int64_t k = 0; k < stage->visits; k++) {
        const float *power = field->power + stage->place[k] * field->width;
        float gain = gain_of(field->width, k, power, work->price, work->full_before_worst, work->worst);
        if (field->has_final) gain += gain_of(field->width, k, power, work->final_price, work->full, NULL);
        drain += change[k];
        work->gain[k] = gain * stage->dwelling[k];
        work->drain[k] = drain;
    }
}

/* One step of Adam. Returns the price of a second. */
WIDEST static float step(const Field *field, const Stage *stage, const Work *work, float rate) {
    int64_t visits = stage->visits;
    float *restrict time_s = stage->time_s, *restrict gain = work->gain, *restrict drain = work->drain;
    float *restrict mean = stage->state, *restrict square = mean + visits, *restrict weight = square + visits;
    const float *restrict detour_s = stage->detour_s;
    float total_s = stage->total_s, least_spread_s = stage->least_spread_s, tiny = field->tiny;
    float mean_update = field->mean_update, square_update = field->square_update;
    float negligible = field->negligible_advantage, least_s = total_s * field->least_share;
    float gained = 0, drained = 0, sum_s = 0;
#pragma omp simd reduction(+ : gained, drained)
    for (int64_t k = 0; k < visits; k++) {
        gained += gain[k] * time_s[k];
        drained += drain[k] * time_s[k];
    }
    /* A second here is a second less, on average, everywhere else. */
    float elsewhere = (gained - drained) / total_s;
#pragma omp simd
    for (int64_t k = 0; k < visits; k++) {
        float cost = drain[k] + elsewhere;
        /* A visit's detour is spread over its time, which starves the visits that are not worth theirs. */
        cost = (cost > 0 ? cost : 0) * (1 + detour_s[k] / (time_s[k] + least_spread_s));
        float advantage = (gain[k] - cost) / (gain[k] + cost + tiny);
        mean[k] += mean_update * (advantage - mean[k]);
        square[k] += square_update * (advantage * advantage - square[k]);
        weight[k] += square_update * (1 - weight[k]);
        gain[k] = rate * mean[k] / (sqrtf(square[k] / weight[k]) + negligible);
    }
    for (int64_t k = 0; k < visits; k++) {
        time_s[k] *= expf(gain[k]);
        sum_s += time_s[k];
    }
    float scale = total_s / sum_s;
    for (int64_t k = 0; k < visits; k++) time_s[k] = time_s[k] * scale > least_s ? time_s[k] * scale : least_s;
    return gained / total_s;
}

/* Returns -1 if memory ran out. */
int64_t ascend(const Field *field, Stage *stage) {
    int64_t width = field->width;
    float *memory = calloc(7 * width + 2 * stage->visits, sizeof *memory);
    double *change = malloc((stage->visits + 1) * sizeof *change);
    bool has_memory = memory && change;
    for (int64_t number = 0; has_memory && number < stage->steps; number++) {
        Work work = {
            .level = memory,
            .lowest = memory + width,
            .worst = memory + 2 * width,
            .full_before_worst = memory + 3 * width,
            .full = memory + 4 * width,
            .price = memory + 5 * width,
            .final_price = memory + 6 * width,
            .gain = memory + 7 * width,
            .drain = memory + 7 * width + stage->visits,
        };
        evaluate(field, stage, &work);
        float priced_slack = set_prices(field, stage, &work);
        set_gains(field, stage, &work, change);
        double time_price = step(field, stage, &work, stage->step_rate[number]);
        if (!stage->value) stage->left_s = priced_slack / (time_price > field->tiny ? time_price : field->tiny);
    }
    free(memory);
    free(change);
    return has_memory ? 0 : -1;
}
