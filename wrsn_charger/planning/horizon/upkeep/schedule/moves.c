/* Decides in which slots each zone is visited, for how long, and in what order. kernel.py is its only caller.
 *
 * A move is ruin and recreate. A zone is put back by a dynamic program over all slots at once, so a detour
 * today is weighed against the visits that it saves later. A zone's state is the time at which it falls due.
 */
#include <stdlib.h>
#include <string.h>

#include "../search.h"

enum {
  MOST_REMOVED = 8,  /* neighbours in one step; more are seldom put back as well as they were */
  MOST_CHOICES = 32, /* of one zone that are followed from slot to slot; a handful is usual */
};
static const double SWAP = 0.03;     /* of the steps exchange two slots' sorties, which no removal achieves */
static const double MERGE = 0.04;    /* of the steps dissolve a sortie into the others, or merge it with the next */
static const double STRING = 0.7;    /* of the ruins also take a stretch of one route */
static const double INVITE = 0.5;    /* of the ruins favour one slot, since nobody opens a sortie for itself alone */
static const double INVITED = 0.3;   /* what is left of a detour's cost there */
static const double FIRST_HEAT = 0.12, LAST_HEAT = 0.02; /* of the mean way from the depot */
static const double LATE = 50;       /* such ways, for being late by a whole life */
static const double LATE_AT_ALL = 0.2; /* of a life, so that a little lateness costs more than a trip too */

/* kernel.py has the twins of these three, and says what the fields mean. */
typedef struct { double due_s, grace_s, life_s, growth, most_s, draw_w, fixed_j, fixed_s, toll_m, price_m_s; } Zone;
typedef struct { double usual_s, by_s, postponed_s, longest_s; } Slot;
typedef struct { double battery_j, travel_j_m, speed_m_s, end_s, seconds; } Terms;

typedef struct { int64_t zone; double dwell_s, leg_m; } Visit;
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
  const double *distances_m; /* a row from each zone; the depot is last */
  const double *ways_to_m;   /* the same with a row to each */
  const int64_t *neighbours; /* of each zone, nearest first */
  Terms terms;
  double usual_m;
  Search search;
  Choice *choices;
  int choice_count;
  int front[MOST_CHOICES], front_count; /* the choices that no other beats; deadline and cost both rise */
  int *removed, removed_count;
  bool *is_removed;
  double *ranks;
} Objective;

/* Sorties */

static const double *from_m(const Objective *own, int64_t zone) {
  return own->distances_m + zone * (own->zone_count + 1);
}

static int64_t zone_at(const Objective *own, const Sortie *sortie, int place) {
  return place < 0 || place >= sortie->count ? own->zone_count : sortie->visits[place].zone;
}

static double detour_m(const Objective *own, int64_t before, int64_t zone, int64_t after) {
  return from_m(own, before)[zone] + from_m(own, zone)[after] - from_m(own, before)[after];
}

/* Adds the visit at `place` to the sortie's totals, or with a `sign` of -1 takes it off. */
static void book(const Objective *own, Sortie *sortie, int place, double sign) {
  const Visit visit = sortie->visits[place];
  const Zone *zone = own->zones + visit.zone;
  const int64_t before = zone_at(own, sortie, place - 1), after = zone_at(own, sortie, place + 1);
  const double way_m = detour_m(own, before, visit.zone, after);
  sortie->visits[place].leg_m = from_m(own, before)[visit.zone];
  if (place + 1 < sortie->count) sortie->visits[place + 1].leg_m = from_m(own, sign > 0 ? visit.zone : before)[after];
  sortie->length_m += sign * (way_m + zone->toll_m);
  sortie->used_j += sign * (way_m * own->terms.travel_j_m + zone->fixed_j + visit.dwell_s * zone->draw_w);
  sortie->used_s += sign * (way_m / own->terms.speed_m_s + zone->fixed_s + visit.dwell_s);
}

static void add(const Objective *own, Sortie *sortie, int place, Visit visit) {
  memmove(sortie->visits + place + 1, sortie->visits + place, (size_t)(sortie->count - place) * sizeof(Visit));
  sortie->visits[place] = visit;
  sortie->count++;
  book(own, sortie, place, 1);
}

static void drop(const Objective *own, Sortie *sortie, int place) {
  book(own, sortie, place, -1);
  sortie->count--;
  memmove(sortie->visits + place, sortie->visits + place + 1, (size_t)(sortie->count - place) * sizeof(Visit));
}

/* The longest dwell that the slot has left for the zone, with the cheapest place for it and its detour. */
static double room_s(const Objective *own, const Sortie *sortie, int slot, int j, int *place, double *way_m) {
  const Zone *zone = own->zones + j;
  double left_j = own->terms.battery_j - sortie->used_j - zone->fixed_j;
  double left_s = own->slots[slot].longest_s - sortie->used_s - zone->fixed_s;
  if (left_j <= 0 || left_s <= 0) return 0;
  const double *onward_m = from_m(own, j), *there_m = own->ways_to_m + j * (own->zone_count + 1);
  int64_t before = own->zone_count;
  double least_m = detour_m(own, zone_at(own, sortie, sortie->count - 1), j, before);
  int best = sortie->count;
  for (int p = 0; p < sortie->count; p++) {
    const int64_t after = sortie->visits[p].zone;
    const double added_m = there_m[before] + onward_m[after] - sortie->visits[p].leg_m;
    best = added_m < least_m ? p : best;
    least_m = least(added_m, least_m);
    before = after;
  }
  *place = best;
  *way_m = least_m;
  left_j -= *way_m * own->terms.travel_j_m;
  left_s -= *way_m / own->terms.speed_m_s;
  return least(least(left_j / zone->draw_w, left_s), zone->most_s);
}

/* One zone's dynamic program */

static int remember(Objective *own, Choice choice) {
  own->choices[own->choice_count] = choice;
  return own->choice_count++;
}

/* Each choice may now also visit this slot, and take all that there is room for. */
static void offer(Objective *own, const Zone *zone, int slot, int place, double cost_m, double dwell_s) {
  const Choice *choices = own->choices;
  const int *front = own->front;
  const double full_s = own->slots[slot].usual_s + zone->life_s, gain_s = dwell_s / zone->growth;
  /* Of those that it would fill, only the cheapest counts. */
  int visits = 0;
  while (visits < own->front_count - 1 && choices[front[visits]].due_s + gain_s < full_s) visits++;

  int merged[MOST_CHOICES], first = MOST_CHOICES, passes = own->front_count - 1;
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
      merged[--first] = remember(own, (Choice){old->cost_m + cost_m, old->late_m, due_s, used_s, before, slot, place});
    }
    cheapest_m = choices[merged[first]].cost_m;
  }
  own->front_count = MOST_CHOICES - first;
  memcpy(own->front, merged + first, (size_t)own->front_count * sizeof(int));
}

/* Drops the choices that fall due before `by_s`. If all do, the best goes on, at a price. */
static void require(Objective *own, const Zone *zone, double by_s) {
  int *front = own->front, failed = 0;
  while (failed < own->front_count && own->choices[front[failed]].due_s < by_s) failed++;
  if (failed == own->front_count) {
    const int before = front[--failed];
    const Choice *old = own->choices + before;
    const double late_m = LATE * own->usual_m * (LATE_AT_ALL + (by_s - old->due_s) / zone->life_s);
    front[failed] = remember(own, (Choice){old->cost_m + late_m, old->late_m + late_m, by_s, 0, before, NONE, 0});
  }
  own->front_count -= failed;
  if (failed) memmove(front, front + failed, (size_t)own->front_count * sizeof(int));
}

/* The driving that its deliveries save after the end. */
static double saving_m(const Zone *zone, const Choice *choice) {
  return zone->price_m_s * zone->growth * (choice->due_s - zone->due_s);
}

static double needed_by_s(const Objective *own, const Zone *zone, int slot) {
  const double by_s = slot < own->slot_count ? own->slots[slot].by_s : own->terms.end_s;
  return most(by_s, own->slots[slot < own->slot_count ? slot : slot - 1].postponed_s - zone->grace_s);
}

/* Takes zone `j` out of every slot, and returns the best way to serve it in the room that the others leave. */
static const Choice *best_choice(Objective *own, Schedule *schedule, int j, int invited, bool is_thorough) {
  const Zone *zone = own->zones + j;
  own->choice_count = 0;
  own->front[0] = remember(own, (Choice){0, 0, zone->due_s, 0, NONE, NONE, 0});
  own->front_count = 1;
  for (int k = 0; k < own->slot_count; k++) {
    Sortie *sortie = schedule->sorties + k;
    const int before = sortie->count;
    for (int p = before; p--;)
      if (sortie->visits[p].zone == j) drop(own, sortie, p);
    /* A sortie for one zone alone is only ever a last resort, so most empty slots need no thought. */
    const double lasts_s = own->choices[own->front[own->front_count - 1]].due_s;
    if (!before && !is_thorough && k != invited && lasts_s >= needed_by_s(own, zone, k + 1)) continue;
    require(own, zone, needed_by_s(own, zone, k));
    int place = 0;
    double way_m = 0;
    const double dwell_s = room_s(own, sortie, k, j, &place, &way_m);
    if (dwell_s > 0) offer(own, zone, k, place, (way_m + zone->toll_m) * (k == invited ? INVITED : 1), dwell_s);
  }
  require(own, zone, needed_by_s(own, zone, own->slot_count));

  const Choice *best = own->choices + own->front[0];
  for (int i = 1; i < own->front_count; i++) {
    const Choice *choice = own->choices + own->front[i];
    if (choice->cost_m - saving_m(zone, choice) < best->cost_m - saving_m(zone, best)) best = choice;
  }
  return best;
}

static void replan(Objective *own, Schedule *schedule, int j, int invited) {
  const Choice *best = best_choice(own, schedule, j, invited, false);
  if (best->late_m > 0) best = best_choice(own, schedule, j, invited, true);
  schedule->beyond_m[j] = best->late_m - saving_m(own->zones + j, best);
  for (; best->before != NONE; best = own->choices + best->before)
    if (best->slot != NONE) add(own, schedule->sorties + best->slot, best->place, (Visit){j, best->dwell_s});
}

/* Ruin and recreate */

static void mark(Objective *own, int64_t zone) {
  if (!own->is_removed[zone]) own->removed[own->removed_count++] = (int)zone;
  own->is_removed[zone] = true;
}

static void swap_with_a_neighbour(Objective *own, Schedule *schedule, int k) {
  const bool is_last = k == own->slot_count - 1;
  Sortie *pair = schedule->sorties + (is_last || (k > 0 && chance(&own->search) < 0.5) ? k - 1 : k);
  const Sortie first = pair[0];
  pair[0] = pair[1];
  pair[1] = first;
  for (int i = 0; i < 2; i++)
    for (int p = 0; p < pair[i].count; p++) mark(own, pair[i].visits[p].zone);
}

/* Empties slot `k`. Half of the time its zones are invited to the next sortie before or after it, which is returned. */
static int dissolve(Objective *own, Schedule *schedule, int k) {
  Sortie *sortie = schedule->sorties + k;
  for (int p = sortie->count; p--;) {
    mark(own, sortie->visits[p].zone);
    drop(own, sortie, p);
  }
  if (chance(&own->search) < 0.5) return NONE;
  const int way = chance(&own->search) < 0.5 ? -1 : 1;
  for (k += way; k >= 0 && k < own->slot_count; k += way)
    if (schedule->sorties[k].count) return k;
  return NONE;
}

/* Removes some neighbours from the slots around `k`, and returns the invited slot, if any. */
static int ruin(Objective *own, Schedule *schedule, int k) {
  const Sortie *sortie = schedule->sorties + k;
  const int pick = below(&own->search, sortie->count ? sortie->count : own->zone_count);
  const int64_t seed = sortie->count ? sortie->visits[pick].zone : pick;
  int count = 1 + below(&own->search, own->zone_count < MOST_REMOVED ? own->zone_count : MOST_REMOVED);
  if (sortie->count && chance(&own->search) < STRING) {
    const int start = below(&own->search, sortie->count);
    for (int i = 0; i < count; i++) mark(own, sortie->visits[(start + i) % sortie->count].zone);
    count = below(&own->search, count);
  }
  for (int i = 0; i < count; i++) mark(own, own->neighbours[seed * own->zone_count + i]);

  const int width = 2 + below(&own->search, 1 + below(&own->search, own->slot_count));
  const int earliest = k - below(&own->search, width);
  const int first = earliest < 0 ? 0 : earliest;
  const int end = earliest + width < own->slot_count ? earliest + width : own->slot_count;
  for (Sortie *ruined = schedule->sorties + first; ruined < schedule->sorties + end; ruined++)
    for (int p = ruined->count; p--;)
      if (own->is_removed[ruined->visits[p].zone]) drop(own, ruined, p);
  return chance(&own->search) < INVITE ? first + below(&own->search, end - first) : NONE;
}

/* Replans the marked zones: in any order, the farthest first, or the hungriest first. */
static void recreate(Objective *own, Schedule *schedule, int invited) {
  const int order = below(&own->search, 4);
  for (int i = 0; i < own->removed_count; i++) {
    const int j = own->removed[i];
    const double away_m = from_m(own, j)[own->zone_count];
    own->ranks[j] = order == 0 ? -away_m : order == 1 ? own->zones[j].life_s : chance(&own->search);
  }
  while (own->removed_count) {
    int next = 0;
    for (int i = 1; i < own->removed_count; i++)
      if (own->ranks[own->removed[i]] < own->ranks[own->removed[next]]) next = i;
    const int j = own->removed[next];
    own->removed[next] = own->removed[--own->removed_count];
    own->is_removed[j] = false;
    replan(own, schedule, j, invited);
  }
}

static double cost_m(const Objective *own, const Schedule *schedule) {
  double sum_m = 0;
  for (int k = 0; k < own->slot_count; k++) sum_m += schedule->sorties[k].length_m;
  for (int j = 0; j < own->zone_count; j++) sum_m += schedule->beyond_m[j];
  return sum_m;
}

/* The search's parts */

static double change(void *objective, void *plan) {
  Objective *own = objective;
  Schedule *schedule = plan;
  int k = below(&own->search, own->slot_count);
  for (int tries = own->slot_count; tries && !schedule->sorties[k].count; tries--) k = (k + 1) % own->slot_count;
  int invited = NONE;
  const double move = chance(&own->search);
  if (own->slot_count > 1 && move < SWAP)
    swap_with_a_neighbour(own, schedule, k);
  else if (move < SWAP + MERGE)
    invited = dissolve(own, schedule, k);
  else
    invited = ruin(own, schedule, k);
  recreate(own, schedule, invited);
  return cost_m(own, schedule);
}

static void copy(const void *objective, void *to_plan, const void *from_plan) {
  const Objective *own = objective;
  const Schedule *from = from_plan;
  Schedule *to = to_plan;
  for (int k = 0; k < own->slot_count; k++) {
    if (!from->sorties[k].count && !to->sorties[k].count) continue;
    Visit *visits = to->sorties[k].visits;
    to->sorties[k] = from->sorties[k];
    to->sorties[k].visits = memcpy(visits, from->sorties[k].visits, (size_t)from->sorties[k].count * sizeof(Visit));
  }
  memcpy(to->beyond_m, from->beyond_m, (size_t)own->zone_count * sizeof(double));
}

/* `visits` has a row of `zone_count` for each slot, which ends at the first NONE. It holds the schedule to start from,
 * and then the best. Returns NONE if memory ran out. */
int64_t improve_schedule(int64_t zone_count, int64_t slot_count, int64_t steps, int64_t seed, const Zone *zones,
                         const Slot *slots, const double *distances_m, const double *ways_to_m,
                         const int64_t *neighbours, const Terms *terms, Visit *visits) {
  enum { SCHEDULES = 3 };
  const size_t n = (size_t)zone_count, m = (size_t)slot_count;
  Objective own = {.zone_count = (int)zone_count, .slot_count = (int)slot_count, .zones = zones, .slots = slots,
                   .distances_m = distances_m, .ways_to_m = ways_to_m, .neighbours = neighbours, .terms = *terms};
  own.choices = malloc((m + 2) * (MOST_CHOICES + 1) * sizeof(Choice));
  own.removed = malloc(n * sizeof(int));
  own.is_removed = calloc(n, sizeof(bool));
  own.ranks = malloc(n * sizeof(double));
  Sortie *sorties = calloc(SCHEDULES * m, sizeof(Sortie));
  Visit *rows = malloc(SCHEDULES * m * n * sizeof(Visit));
  double *beyond_m = malloc(SCHEDULES * n * sizeof(double));
  const bool has_memory = own.choices && own.removed && own.is_removed && own.ranks && sorties && rows && beyond_m;
  if (has_memory) {
    for (size_t j = 0; j < n; j++) own.usual_m += from_m(&own, zone_count)[j] / (double)n;
    const double first_heat = FIRST_HEAT * own.usual_m, last_heat = LAST_HEAT * own.usual_m;
    own.search = (Search){(uint64_t)seed, steps, terms->seconds, first_heat, last_heat, &own, copy, change};
    for (size_t k = 0; k < SCHEDULES * m; k++) sorties[k].visits = rows + k * n;
    Schedule best = {sorties, beyond_m}, current = {sorties + m, beyond_m + n}, rival = {sorties + 2 * m, beyond_m + 2 * n};
    for (size_t k = 0; k < m; k++)
      for (size_t p = 0; p < n && visits[k * n + p].zone != NONE; p++) add(&own, sorties + k, (int)p, visits[k * n + p]);
    for (int j = 0; j < zone_count; j++) replan(&own, &best, j, NONE);
    anneal(&own.search, cost_m(&own, &best), &best, &current, &rival);
    for (size_t k = 0; k < m; k++)
      for (size_t p = 0; p < n; p++) visits[k * n + p] = (int)p < sorties[k].count ? sorties[k].visits[p] : (Visit){NONE, 0};
  }
  void *blocks[] = {own.choices, own.removed, own.is_removed, own.ranks, sorties, rows, beyond_m};
  for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) free(blocks[i]);
  return has_memory ? 0 : NONE;
}
