/* For each individual, the sensors that are below their minimum at some arrival or at the end. problem.py is its caller. */
#include <stdint.h>

enum { BLOCK = 16 }; /* sensors at a time: their state stays in registers */

static inline __attribute__((always_inline)) int64_t block_deaths(
    int64_t count, int64_t stops, int64_t stride, const int64_t *order, const double *dwell_s, const double *legs_s,
    const double *net_w, const double *rate_w, const double *spare_j, const double *room_j) {
  double energy[BLOCK], lowest[BLOCK];
  for (int64_t j = 0; j < count; j++) lowest[j] = energy[j] = spare_j[j] - legs_s[0] * rate_w[j];
  for (int64_t k = 0; k < stops; k++) {
    const double *net = net_w + order[k] * stride;
    for (int64_t j = 0; j < count; j++) {
      const double charged = energy[j] + net[j] * dwell_s[k];
      energy[j] = (charged < room_j[j] ? charged : room_j[j]) - legs_s[k + 1] * rate_w[j];
      lowest[j] = energy[j] < lowest[j] ? energy[j] : lowest[j];
    }
  }
  int64_t dead = 0;
  for (int64_t j = 0; j < count; j++) dead += lowest[j] < 0;
  return dead;
}

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
int64_t count_deaths(int64_t individuals, int64_t stops, int64_t sensors, const int64_t *order, const double *dwell_s,
                     const double *legs_s, const double *net_w, const double *rate_w, const double *spare_j,
                     const double *room_j, int64_t *deaths) {
  for (int64_t j = 0; j < sensors; j += BLOCK) {
    for (int64_t i = 0; i < individuals; i++) {
#define DEATHS(count)                                                                                          \
  block_deaths(count, stops, sensors, order + i * stops, dwell_s + i * stops, legs_s + i * (stops + 1), net_w + j, \
               rate_w + j, spare_j + j, room_j + j)
      /* A constant count is what lets the compiler unroll. */
      deaths[i] += sensors - j >= BLOCK ? DEATHS(BLOCK) : DEATHS(sensors - j);
    }
  }
  return 0;
}
