#include "search.h"

#include <time.h>

enum { STEPS_A_CLOCK_CHECK = 64 };

static double clock_s(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void anneal(Search *search, double cost, void *best, void *current, void *rival) {
  const double ends_s = clock_s() + search->seconds;
  const double cooling = pow(search->last_heat / search->first_heat, 1 / (double)search->steps);
  double heat = search->first_heat, best_cost = cost;
  search->copy(search->objective, current, best);
  for (int64_t step = 0; step < search->steps; step++, heat *= cooling) {
    if (step % STEPS_A_CLOCK_CHECK == 0 && clock_s() >= ends_s) return;
    search->copy(search->objective, rival, current);
    const double rival_cost = search->change(search->objective, rival);
    if (!(rival_cost < cost - heat * log(1 - chance(search)))) continue;
    void *const beaten = current;
    current = rival;
    rival = beaten;
    cost = rival_cost;
    if (cost >= best_cost) continue;
    search->copy(search->objective, best, current);
    best_cost = cost;
  }
}
