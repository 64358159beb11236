/* The one search: simulated annealing. An objective brings its own kind of plan, its moves and its cost. */
#pragma once
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

enum { NONE = -1 };

typedef struct {
  uint64_t random;
  int64_t steps;
  double seconds;               /* by the wall clock, after which it stops */
  double first_heat, last_heat; /* the mean cost by which a step may make the plan worse */
  void *objective;              /* what the next two are given */
  void (*copy)(const void *objective, void *to, const void *from);
  double (*change)(void *objective, void *plan); /* makes one random move, and returns the plan's cost */
} Search;

/* `best` is the plan to start from, at `cost`, and becomes the cheapest that is seen. The other two are room to work in. */
void anneal(Search *search, double cost, void *best, void *current, void *rival);

static inline double least(double a, double b) { return a < b ? a : b; }
static inline double most(double a, double b) { return a > b ? a : b; }

/* Knuth's linear congruential generator, in [0, 1). */
static inline double chance(Search *search) {
  search->random = search->random * 6364136223846793005ULL + 1442695040888963407ULL;
  return (double)(int64_t)(search->random >> 11) * 0x1p-53;
}

static inline int below(Search *search, int count) { return (int)(chance(search) * count); }
