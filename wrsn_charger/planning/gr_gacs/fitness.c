/* The compiled twin of count_deaths_numpy in kernel.py. Built without fused multiply-add, so that both agree. */
#include <stdint.h>

enum { BLOCK = 256 }; /* sensors at a time: their state stays in the first-level cache */

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
__attribute__((target_clones("avx512f", "avx2", "default")))
#endif
void count_deaths(int64_t individuals, int64_t stops, int64_t sensors, const int64_t *order, const double *dwell_s,
                  const double *legs_s, const double *net_w, const double *rate_w, const double *spare_j,
                  const double *room_j, int64_t *deaths) {
  for (int64_t first = 0; first < sensors; first += BLOCK) {
    const int64_t count = sensors - first < BLOCK ? sensors - first : BLOCK;
    const double *rate = rate_w + first, *room = room_j + first;
    for (int64_t i = 0; i < individuals; i++) {
      const double *legs = legs_s + i * (stops + 1);
      double energy[BLOCK] __attribute__((aligned(64))), lowest[BLOCK] __attribute__((aligned(64)));
      for (int64_t j = 0; j < count; j++) lowest[j] = energy[j] = spare_j[first + j] - legs[0] * rate[j];
      for (int64_t k = 0; k < stops; k++) {
        const double *net = net_w + order[i * stops + k] * sensors + first;
        const double dwell = dwell_s[i * stops + k], leg = legs[k + 1];
        for (int64_t j = 0; j < count; j++) {
          const double charged = energy[j] + net[j] * dwell;
          energy[j] = (charged < room[j] ? charged : room[j]) - leg * rate[j];
          lowest[j] = energy[j] < lowest[j] ? energy[j] : lowest[j];
        }
      }
      int64_t dead = 0;
      for (int64_t j = 0; j < count; j++) dead += lowest[j] < 0;
      deaths[i] += dead;
    }
  }
}
