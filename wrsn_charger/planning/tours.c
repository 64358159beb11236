/* Shortens a tour through a symmetric table: 2-opt and Or-opt over neighbour lists, restarted by kicks. */

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define ROUNDING 1e-11 /* of the longest distance */

typedef struct {
    int64_t count, neighbours;
    const double *lengths;
    const int64_t *near; /* a row for each point, nearest first */
    double least_gain;
    int64_t *order, *place;
    int64_t *waiting, *is_waiting, waiting_count; /* the points around which a move may gain */
} Tour;

static double length(const Tour *tour, int64_t a, int64_t b) { return tour->lengths[a * tour->count + b]; }

static int64_t wrapped(const Tour *tour, int64_t place) { return (place + tour->count) % tour->count; }

static int64_t after(const Tour *tour, int64_t a, int64_t way) {
    return tour->order[wrapped(tour, tour->place[a] + way)];
}

static void put(Tour *tour, int64_t place, int64_t point) {
    tour->order[place] = point;
    tour->place[point] = place;
}

static void wake(Tour *tour, const int64_t *points, int count) {
    for (int k = 0; k < count; k++) {
        if (!tour->is_waiting[points[k]]) tour->waiting[tour->waiting_count++] = points[k];
        tour->is_waiting[points[k]] = true;
    }
}

/* Turns a-b...c-e into a-c...b-e, by reversing whichever side is shorter. */
static void flip(Tour *tour, int64_t a, int64_t b, int64_t c, int64_t e) {
    if (after(tour, a, 1) != b) {
        flip(tour, e, c, b, a);
        return;
    }
    bool is_long = 2 * (wrapped(tour, tour->place[c] - tour->place[b]) + 1) > tour->count;
    int64_t first = tour->place[is_long ? e : b], last = tour->place[is_long ? a : c];
    for (int64_t swaps = (wrapped(tour, last - first) + 1) / 2; swaps > 0; swaps--) {
        int64_t point = tour->order[first];
        put(tour, first, tour->order[last]);
        put(tour, last, point);
        first = wrapped(tour, first + 1);
        last = wrapped(tour, last - 1);
    }
}

/* Replaces the edge after `a`, by one flip or by two in a row, which covers Or-opt. Returns the gain. */
static double move(Tour *tour, int64_t a, int64_t way) {
    int64_t b = after(tour, a, way), neighbours = tour->neighbours;
    for (int64_t i = 0; i < neighbours; i++) {
        int64_t c = tour->near[b * neighbours + i], e = after(tour, c, -way);
        double open_gain = length(tour, a, b) - length(tour, b, c);
        if (open_gain <= tour->least_gain) break;
        if (c == a || e == b) continue;
        open_gain += length(tour, c, e);
        if (open_gain - length(tour, e, a) > tour->least_gain) {
            flip(tour, a, b, e, c);
            wake(tour, (int64_t[]){a, b, c, e}, 4);
            return open_gain - length(tour, e, a);
        }
        int64_t flipped = wrapped(tour, (tour->place[e] - tour->place[b]) * way);
        for (int64_t k = 0; k < neighbours; k++) {
            int64_t f = tour->near[e * neighbours + k];
            if (open_gain - length(tour, e, f) <= tour->least_gain) break;
            bool is_inside = wrapped(tour, (tour->place[f] - tour->place[b]) * way) <= flipped;
            int64_t g = after(tour, f, is_inside ? way : -way);
            double gain = open_gain - length(tour, e, f) + length(tour, f, g) - length(tour, g, a);
            if (f == a || f == c || g == e || gain <= tour->least_gain) continue;
            flip(tour, a, b, e, c);
            flip(tour, a, e, g, f);
            wake(tour, (int64_t[]){a, b, c, e, f, g}, 6);
            return gain;
        }
    }
    return 0;
}

static double improve(Tour *tour) {
    double gained = 0;
    while (tour->waiting_count) {
        int64_t a = tour->waiting[--tour->waiting_count];
        tour->is_waiting[a] = false;
        double gain = move(tour, a, 1);
        gained += gain ? gain : move(tour, a, -1);
    }
    return gained;
}

/* Swaps the two stretches of `first` and `second` points that follow place `start`. Returns the added length. */
static double kick(Tour *tour, const int64_t *old_order, int64_t start, int64_t first, int64_t second) {
    int64_t both = first + second;
    int64_t a = old_order[start], b = old_order[wrapped(tour, start + 1)];
    int64_t c = old_order[wrapped(tour, start + first)], e = old_order[wrapped(tour, start + first + 1)];
    int64_t f = old_order[wrapped(tour, start + both)], g = old_order[wrapped(tour, start + both + 1)];
    for (int64_t k = 0; k < both; k++)
        put(tour, wrapped(tour, start + 1 + k), old_order[wrapped(tour, start + 1 + (k + first) % both)]);
    wake(tour, (int64_t[]){a, b, c, e, f, g}, 6);
    double added = length(tour, a, e) + length(tour, f, b) + length(tour, c, g);
    return added - length(tour, a, b) - length(tour, c, e) - length(tour, f, g);
}

/* From point 0, always on to the nearest point that is left. */
static void begin(Tour *tour) {
    for (int64_t point = 0; point < tour->count; point++) {
        tour->place[point] = point ? -1 : 0;
        wake(tour, &point, 1);
    }
    tour->order[0] = 0;
    for (int64_t place = 1; place < tour->count; place++) {
        int64_t last = tour->order[place - 1], next = -1;
        for (int64_t point = 0; point < tour->count; point++)
            if (tour->place[point] < 0 && (next < 0 || length(tour, last, point) < length(tour, last, next)))
                next = point;
        put(tour, place, next);
    }
}

/* `kicks` has a row of three for each. Returns -1 if memory ran out. */
int64_t shorten_tour(int64_t count, const double *lengths, int64_t neighbours, const int64_t *near, int64_t kick_count,
                     const int64_t *kicks, int64_t *order) {
    int64_t *memory = calloc(4 * count, sizeof *memory);
    if (!memory) return -1;
    Tour tour = {count, neighbours, lengths, near, 0, order, memory, memory + count, memory + 2 * count};
    for (int64_t k = 0; k < count * count; k++)
        tour.least_gain = fmax(tour.least_gain, ROUNDING * fabs(lengths[k]));
    begin(&tour);
    improve(&tour);
    int64_t *old_order = memory + 3 * count;
    for (const int64_t *drawn = kicks; drawn < kicks + 3 * kick_count; drawn += 3) {
        memcpy(old_order, order, count * sizeof *order);
        double added = kick(&tour, old_order, drawn[0], drawn[1], drawn[2]);
        if (added > improve(&tour))
            for (int64_t place = 0; place < count; place++) put(&tour, place, old_order[place]);
    }
    free(memory);
    return 0;
}
