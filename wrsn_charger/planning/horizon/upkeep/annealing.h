/* Chance, the clock and the cooling, which every objective's search shares. */
#pragma once
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

enum { STEPS_A_CLOCK_CHECK = 64, NONE = -1 };

typedef struct {
  uint64_t random;
  int64_t step, steps;
  double ends_s, first_heat;
  double cooling; /* the last heat over the first */
} Annealing;

static inline double least(double a, double b) { return a < b ? a : b; }
static inline double most(double a, double b) { return a > b ? a : b; }

static inline double clock_s(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Knuth's linear congruential generator, in [0, 1). */
static inline double chance(Annealing *annealing) {
  annealing->random = annealing->random * 6364136223846793005ULL + 1442695040888963407ULL;
  return (double)(annealing->random >> 11) * 0x1p-53;
}

static inline int below(Annealing *annealing, int count) { return (int)(chance(annealing) * count); }

/* Begins the next step, unless the steps or the seconds are used up. */
static inline bool goes_on(Annealing *annealing) {
  if (annealing->step % STEPS_A_CLOCK_CHECK == 0 && clock_s() >= annealing->ends_s) return false;
  return annealing->step++ < annealing->steps;
}

/* By how much this step's rival may be worse, and still be taken. */
static inline double tolerance(Annealing *annealing) {
  const double progress = (double)(annealing->step - 1) / (double)annealing->steps;
  const double heat = annealing->first_heat * pow(annealing->cooling, progress);
  return -heat * log(1 - chance(annealing));
}
