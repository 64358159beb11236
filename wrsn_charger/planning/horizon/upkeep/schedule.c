/* Decides in which slots each zone is visited, for how long, and in what order. kernel.py is its only caller.
 *
 * Ruin and recreate under annealing. A zone is put back by a dynamic program over all slots at once, so a detour
 * today is weighed against the visits that it saves later. A zone's state is the time at which it falls due.
 */
#include <stdlib.h>
#include <string.h>

#include "annealing.h"

enum {
  MOST_REMOVED = 8,  /* neighbours in one step; more are seldom put back as well as they were */
  MOST_CHOICES = 32, /* of one zone that are followed from slot to slot; a handful is usual */
};
static const double SWAP = 0.08;     /* of the steps exchange two slots' sorties, which no removal achieves */
static const double STRING = 0.3;    /* of the ruins also take a stretch of one route */
static const double INVITE = 0.1;    /* of the ruins favour one slot, since nobody opens a sortie for itself alone */
static const double INVITED = 0.1;   /* what is left of a detour's cost there */
static const double BLINK = 0.02;    /* the chance of passing over a slot, which varies what is rebuilt */
static const double FIRST_HEAT = 0.2, LAST_HEAT = 0.02; /* of the mean way from the depot */
static const double LATE = 50;       /* such ways, for being late by a whole life */
static const double LATE_AT_ALL = 0.2; /* of a life, so that a little lateness costs more than a trip too */

/* kernel.py has the twins of these three, and says what the fields mean. */
typedef struct { double due_s, grace_s, life_s, growth, most_s, draw_w, fixed_j, fixed_s, extra_m, price_m_s; } Zone;
typedef struct { double usual_s, by_s, postponed_s, longest_s; } Slot;
typedef struct { double battery_j, travel_j_m, speed_m_s, end_s, seconds; } Terms;

typedef struct { int64_t zone; double dwell_s; } Visit;
typedef struct { int count; double length_m, used_j, used_s; Visit *visits; } Sortie;

typedef struct {
  Sortie *sorties;  /* one for each slot, perhaps empty */
  double *beyond_m; /* for each zone: its lateness, less the driving that its deliveries save after the end */
} Schedule;

/* One way to serve a zone up to some slot. It ends with a visit, or with lateness where `slot` is NONE. */
typedef struct { double cost_m, late_m, due_s, dwell_s; int before, slot, place; } Choice;

typedef struct {
  int zone_count, slot_count;
  const Zone *zones;
  const Slot *slots;
  const double *distances_m; /* the depot is last */
  const int64_t *neighbours; /* of each zone, nearest first */
  Terms terms;
  double usual_m;
  Annealing annealing;
  Choice *choices;
  int choice_count;
  int front[MOST_CHOICES], front_count; /* the choices that no other beats; deadline and cost both rise */
  int *removed, removed_count;
  bool *is_removed;
  double *ranks;
} Search;

/* Sorties */

static const double *from_m(const Search *search, int64_t zone) {
  return search->distances_m + zone * (search->zone_count + 1);
}

static int64_t zone_at(const Search *search, const Sortie *sortie, int place) {
  return place < 0 || place >= sortie->count ? search->zone_count : sortie->visits[place].zone;
}

static double detour_m(const Search *search, int64_t before, int64_t zone, int64_t after) {
  return from_m(search, before)[zone] + from_m(search, zone)[after] - from_m(search, before)[after];
}

/* Adds the visit at `place` to the sortie's totals, or with a `sign` of -1 takes it off. */
static void book(const Search *search, Sortie *sortie, int place, double sign) {
  const Visit visit = sortie->visits[place];
  const Zone *zone = search->zones + visit.zone;
  const int64_t before = zone_at(search, sortie, place - 1), after = zone_at(search, sortie, place + 1);
  const double way_m = detour_m(search, before, visit.zone, after);
  sortie->length_m += sign * (way_m + zone->extra_m);
  sortie->used_j += sign * (way_m * search->terms.travel_j_m + zone->fixed_j + visit.dwell_s * zone->draw_w);
  sortie->used_s += sign * (way_m / search->terms.speed_m_s + zone->fixed_s + visit.dwell_s);
}

static void add(const Search *search, Sortie *sortie, int place, Visit visit) {
  memmove(sortie->visits + place + 1, sortie->visits + place, (size_t)(sortie->count - place) * sizeof(Visit));
  sortie->visits[place] = visit;
  sortie->count++;
  book(search, sortie, place, 1);
}

static void drop(const Search *search, Sortie *sortie, int place) {
  book(search, sortie, place, -1);
  sortie->count--;
  memmove(sortie->visits + place, sortie->visits + place + 1, (size_t)(sortie->count - place) * sizeof(Visit));
}

/* The longest dwell that the slot has left for the zone, with the cheapest place for it and its detour. */
static double room_s(const Search *search, const Sortie *sortie, int slot, int j, int *place, double *way_m) {
  const Zone *zone = search->zones + j;
  double left_j = search->terms.battery_j - sortie->used_j - zone->fixed_j;
  double left_s = search->slots[slot].longest_s - sortie->used_s - zone->fixed_s;
  if (left_j <= 0 || left_s <= 0) return 0;
  *way_m = INFINITY;
  int64_t before = search->zone_count;
  for (int p = 0; p <= sortie->count; p++) {
    const int64_t after = zone_at(search, sortie, p);
    const double added_m = detour_m(search, before, j, after);
    if (added_m < *way_m) {
      *way_m = added_m;
      *place = p;
    }
    before = after;
  }
  left_j -= *way_m * search->terms.travel_j_m;
  left_s -= *way_m / search->terms.speed_m_s;
  return least(least(left_j / zone->draw_w, left_s), zone->most_s);
}

/* One zone's dynamic program */

static int remember(Search *search, Choice choice) {
  search->choices[search->choice_count] = choice;
  return search->choice_count++;
}

/* Each choice may now also visit this slot, and take all that there is room for. */
static void offer(Search *search, const Zone *zone, int slot, int place, double cost_m, double dwell_s) {
  const Choice *choices = search->choices;
  const int *front = search->front;
  const double full_s = search->slots[slot].usual_s + zone->life_s, gain_s = dwell_s / zone->growth;
  /* Of those that it would fill, only the cheapest counts. */
  int visits = 0;
  while (visits < search->front_count - 1 && choices[front[visits]].due_s + gain_s < full_s) visits++;

  int merged[MOST_CHOICES], first = MOST_CHOICES, passes = search->front_count - 1;
  double cheapest_m = INFINITY;
  while ((passes >= 0 || visits >= 0) && first > 0) {
    const double due_s = visits >= 0 ? least(choices[front[visits]].due_s + gain_s, full_s) : -INFINITY;
    if (passes >= 0 && choices[front[passes]].due_s >= due_s) {
      const int same = front[passes--];
      if (choices[same].cost_m >= cheapest_m) continue;
      merged[--first] = same;
    } else {
      const int before = front[visits--];
      const Choice *old = choices + before;
      if (old->cost_m + cost_m >= cheapest_m || due_s <= old->due_s) continue;
      const double used_s = (due_s - old->due_s) * zone->growth;
      merged[--first] = remember(search, (Choice){old->cost_m + cost_m, old->late_m, due_s, used_s, before, slot, place});
    }
    cheapest_m = choices[merged[first]].cost_m;
  }
  search->front_count = MOST_CHOICES - first;
  memcpy(search->front, merged + first, (size_t)search->front_count * sizeof(int));
}

/* Drops the choices that fall due before `by_s`. If all do, the best goes on, at a price. */
static void require(Search *search, const Zone *zone, double by_s) {
  int *front = search->front, failed = 0;
  while (failed < search->front_count && search->choices[front[failed]].due_s < by_s) failed++;
  if (failed == search->front_count) {
    const int before = front[--failed];
    const Choice *old = search->choices + before;
    const double late_m = LATE * search->usual_m * (LATE_AT_ALL + (by_s - old->due_s) / zone->life_s);
    front[failed] = remember(search, (Choice){old->cost_m + late_m, old->late_m + late_m, by_s, 0, before, NONE, 0});
  }
  search->front_count -= failed;
  if (failed) memmove(front, front + failed, (size_t)search->front_count * sizeof(int));
}

/* Replaces all visits to zone `j` with the best that the others leave room for. */
static void replan(Search *search, Schedule *schedule, int j, int invited, double blink) {
  const Zone *zone = search->zones + j;
  search->choice_count = 0;
  search->front[0] = remember(search, (Choice){0, 0, zone->due_s, 0, NONE, NONE, 0});
  search->front_count = 1;
  for (int k = 0; k < search->slot_count; k++) {
    Sortie *sortie = schedule->sorties + k;
    for (int p = sortie->count; p--;)
      if (sortie->visits[p].zone == j) drop(search, sortie, p);
    require(search, zone, fmax(search->slots[k].by_s, search->slots[k].postponed_s - zone->grace_s));
    int place = 0;
    double way_m = 0;
    const double dwell_s = chance(&search->annealing) < blink ? 0 : room_s(search, sortie, k, j, &place, &way_m);
    if (dwell_s > 0) offer(search, zone, k, place, (way_m + zone->extra_m) * (k == invited ? INVITED : 1), dwell_s);
  }
  const Slot *last = search->slots + search->slot_count - 1;
  require(search, zone, fmax(search->terms.end_s, last->postponed_s - zone->grace_s));

  const Choice *best = NULL;
  double best_saving_m = 0;
  for (int i = 0; i < search->front_count; i++) {
    const Choice *choice = search->choices + search->front[i];
    const double saving_m = zone->price_m_s * zone->growth * (choice->due_s - zone->due_s);
    if (!best || choice->cost_m - saving_m < best->cost_m - best_saving_m) {
      best = choice;
      best_saving_m = saving_m;
    }
  }
  schedule->beyond_m[j] = best->late_m - best_saving_m;
  for (; best->before != NONE; best = search->choices + best->before)
    if (best->slot != NONE) add(search, schedule->sorties + best->slot, best->place, (Visit){j, best->dwell_s});
}

/* Ruin and recreate */

static void mark(Search *search, int64_t zone) {
  if (!search->is_removed[zone]) search->removed[search->removed_count++] = (int)zone;
  search->is_removed[zone] = true;
}

static void swap_with_a_neighbour(Search *search, Schedule *schedule, int k) {
  const bool is_last = k == search->slot_count - 1;
  Sortie *pair = schedule->sorties + (is_last || (k > 0 && chance(&search->annealing) < 0.5) ? k - 1 : k);
  const Sortie first = pair[0];
  pair[0] = pair[1];
  pair[1] = first;
  for (int i = 0; i < 2; i++)
    for (int p = 0; p < pair[i].count; p++) mark(search, pair[i].visits[p].zone);
}

/* Removes some neighbours from the slots around `k`, and returns the invited slot, if any. */
static int ruin(Search *search, Schedule *schedule, int k) {
  const Sortie *sortie = schedule->sorties + k;
  const int pick = below(&search->annealing, sortie->count ? sortie->count : search->zone_count);
  const int64_t seed = sortie->count ? sortie->visits[pick].zone : pick;
  int count = 1 + below(&search->annealing, search->zone_count < MOST_REMOVED ? search->zone_count : MOST_REMOVED);
  if (sortie->count && chance(&search->annealing) < STRING) {
    const int start = below(&search->annealing, sortie->count);
    for (int i = 0; i < count; i++) mark(search, sortie->visits[(start + i) % sortie->count].zone);
    count = below(&search->annealing, count);
  }
  for (int i = 0; i < count; i++) mark(search, search->neighbours[seed * search->zone_count + i]);

  const int width = 2 + below(&search->annealing, 1 + below(&search->annealing, search->slot_count));
  const int earliest = k - below(&search->annealing, width);
  const int first = earliest < 0 ? 0 : earliest;
  const int end = earliest + width < search->slot_count ? earliest + width : search->slot_count;
  for (Sortie *ruined = schedule->sorties + first; ruined < schedule->sorties + end; ruined++)
    for (int p = ruined->count; p--;)
      if (search->is_removed[ruined->visits[p].zone]) drop(search, ruined, p);
  return chance(&search->annealing) < INVITE ? first + below(&search->annealing, end - first) : NONE;
}

/* Replans the marked zones: in any order, the farthest first, or the hungriest first. */
static void recreate(Search *search, Schedule *schedule, int invited) {
  const int order = below(&search->annealing, 4);
  for (int i = 0; i < search->removed_count; i++) {
    const int j = search->removed[i];
    const double away_m = from_m(search, j)[search->zone_count];
    search->ranks[j] = order == 0 ? -away_m : order == 1 ? search->zones[j].life_s : chance(&search->annealing);
  }
  while (search->removed_count) {
    int next = 0;
    for (int i = 1; i < search->removed_count; i++)
      if (search->ranks[search->removed[i]] < search->ranks[search->removed[next]]) next = i;
    const int j = search->removed[next];
    search->removed[next] = search->removed[--search->removed_count];
    search->is_removed[j] = false;
    replan(search, schedule, j, invited, BLINK);
  }
}

static void change(Search *search, Schedule *schedule) {
  int k = below(&search->annealing, search->slot_count);
  for (int tries = search->slot_count; tries && !schedule->sorties[k].count; tries--) k = (k + 1) % search->slot_count;
  int invited = NONE;
  if (search->slot_count > 1 && chance(&search->annealing) < SWAP)
    swap_with_a_neighbour(search, schedule, k);
  else
    invited = ruin(search, schedule, k);
  recreate(search, schedule, invited);
}

static double cost_m(const Search *search, const Schedule *schedule) {
  double sum_m = 0;
  for (int k = 0; k < search->slot_count; k++) sum_m += schedule->sorties[k].length_m;
  for (int j = 0; j < search->zone_count; j++) sum_m += schedule->beyond_m[j];
  return sum_m;
}

static void copy(const Search *search, Schedule *to, const Schedule *from) {
  for (int k = 0; k < search->slot_count; k++) {
    Visit *visits = to->sorties[k].visits;
    to->sorties[k] = from->sorties[k];
    to->sorties[k].visits = memcpy(visits, from->sorties[k].visits, (size_t)from->sorties[k].count * sizeof(Visit));
  }
  memcpy(to->beyond_m, from->beyond_m, (size_t)search->zone_count * sizeof(double));
}

static void anneal(Search *search, Schedule *best, Schedule *current, Schedule *rival) {
  double best_m = cost_m(search, best), current_m = best_m;
  copy(search, current, best);
  while (goes_on(&search->annealing)) {
    copy(search, rival, current);
    change(search, rival);
    const double rival_m = cost_m(search, rival);
    if (rival_m >= current_m + tolerance(&search->annealing)) continue;
    copy(search, current, rival);
    current_m = rival_m;
    if (current_m >= best_m) continue;
    copy(search, best, current);
    best_m = current_m;
  }
}

/* `visits` has a row of `zone_count` for each slot, which ends at the first NONE. It holds the schedule to start from,
 * and then the best. Returns false if memory ran out. */
bool improve_schedule(int64_t zone_count, int64_t slot_count, int64_t steps, int64_t seed, const Zone *zones,
                      const Slot *slots, const double *distances_m, const int64_t *neighbours, const Terms *terms,
                      Visit *visits) {
  enum { SCHEDULES = 3 };
  const size_t n = (size_t)zone_count, m = (size_t)slot_count;
  Search search = {.zone_count = (int)zone_count, .slot_count = (int)slot_count, .zones = zones, .slots = slots,
                   .distances_m = distances_m, .neighbours = neighbours, .terms = *terms};
  search.choices = malloc((m + 2) * (MOST_CHOICES + 1) * sizeof(Choice));
  search.removed = malloc(n * sizeof(int));
  search.is_removed = calloc(n, sizeof(bool));
  search.ranks = malloc(n * sizeof(double));
  Sortie *sorties = calloc(SCHEDULES * m, sizeof(Sortie));
  Visit *rows = malloc(SCHEDULES * m * n * sizeof(Visit));
  double *beyond_m = malloc(SCHEDULES * n * sizeof(double));
  const bool has_memory = search.choices && search.removed && search.is_removed && search.ranks && sorties && rows && beyond_m;
  if (has_memory) {
    for (size_t j = 0; j < n; j++) search.usual_m += from_m(&search, zone_count)[j] / (double)n;
    const double ends_s = clock_s() + terms->seconds;
    search.annealing = (Annealing){(uint64_t)seed, 0, steps, ends_s, FIRST_HEAT * search.usual_m, LAST_HEAT / FIRST_HEAT};
    for (size_t k = 0; k < SCHEDULES * m; k++) sorties[k].visits = rows + k * n;
    Schedule best = {sorties, beyond_m}, current = {sorties + m, beyond_m + n}, rival = {sorties + 2 * m, beyond_m + 2 * n};
    for (size_t k = 0; k < m; k++)
      for (size_t p = 0; p < n && visits[k * n + p].zone != NONE; p++) add(&search, sorties + k, (int)p, visits[k * n + p]);
    for (int j = 0; j < zone_count; j++) replan(&search, &best, j, NONE, 0);
    anneal(&search, &best, &current, &rival);
    for (size_t k = 0; k < m; k++)
      for (size_t p = 0; p < n; p++) visits[k * n + p] = (int)p < sorties[k].count ? sorties[k].visits[p] : (Visit){NONE, 0};
  }
  void *blocks[] = {search.choices, search.removed, search.is_removed, search.ranks, sorties, rows, beyond_m};
  for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) free(blocks[i]);
  return has_memory;
}
