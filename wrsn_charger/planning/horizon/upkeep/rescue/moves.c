/* Finds the order of calls with the least weighted downtime. kernel.py is its only caller.
 *
 * Annealing starts from the best of the last plan and of the plain rules' plans, so it never ends worse than those.
 */
#include <stdlib.h>
#include <string.h>

#include "rescue.h"

enum { LONGEST_STRING = 8 /* of calls that are moved or turned as one */ };
static const double REQUEST = 0.4;    /* of its room; below it a sensor asks a plain rule for a charge */
static const double LAST_HEAT = 0.01; /* of the first */
static const double NEAR = 4;         /* the mean rank of the neighbour that a move picks */

typedef enum { NEAREST, EARLIEST, BEST_SAVING, RULES } Rule;
typedef struct { int count; double cost; Call *calls; } Plan;

typedef struct {
  Field field;
  Search search;
  const int64_t *neighbours; /* of each aim, nearest first */
  int most_calls;
} Objective;

static void copy(Plan *to, const Plan *from) {
  *to = (Plan){from->count, from->cost, memcpy(to->calls, from->calls, (size_t)from->count * sizeof(Call))};
}

/* Leaves the field as the plan does. */
static Robot follow(Field *field, Plan *plan) {
  Robot robot = set_out(field);
  for (int p = 0; p < plan->count; p++) make_call(field, &robot, plan->calls + p);
  plan->cost = final_cost(field, &robot);
  return robot;
}

static void drop_passed_over(Plan *plan) {
  int kept = 0;
  for (int p = 0; p < plan->count; p++)
    if (plan->calls[p].dwell_s > 0 || plan->calls[p].aim == DOCK) plan->calls[kept++] = plan->calls[p];
  while (kept && plan->calls[kept - 1].aim == DOCK) kept--;
  plan->count = kept;
}

/* The plain rules */

/* The lowest comes first, and an infinite one never. */
static double rank(const Field *field, const Robot *robot, Rule rule, int aim) {
  const Terms *terms = &field->terms;
  const double length_m = way_m(field, robot->at, aim);
  const double begin_s = robot->time_s + length_m / terms->speed_m_s + terms->setup_s;
  const double dwell_s = least(filling_s(field, aim, 1, begin_s), terms->end_s - begin_s);
  if (dwell_s <= 0 || aim == robot->at) return INFINITY;
  if (rule == BEST_SAVING) {
    const double used_j = length_m * terms->travel_j_m + terms->setup_j + dwell_s * field->aims[aim].draw_w;
    const double saved = saving(field, aim, begin_s, dwell_s) - length_m * terms->metre_cost - terms->call_cost;
    return saved > 0 ? (begin_s + dwell_s - robot->time_s + used_j * terms->refill_s_j) / saved : INFINITY;
  }
  const int j = (int)field->aims[aim].main;
  const double spare_j = level_at(field, j, robot->time_s).spare_j;
  if (spare_j > REQUEST * field->sensors[j].room_j) return INFINITY;
  return rule == NEAREST ? length_m : spare_j / field->sensors[j].rate_w;
}

/* Adds calls by the rule until the end. With nobody to serve, it waits in the dock for a while. */
static void extend(Objective *own, Plan *plan, Rule rule) {
  Field *field = &own->field;
  Robot robot = follow(field, plan);
  while (plan->count < own->most_calls && robot.time_s < field->terms.end_s) {
    Call call = {.aim = DOCK, .fill = 1, .begin_s = robot.time_s + field->terms.end_s / own->most_calls};
    double lowest = INFINITY;
    for (int aim = 0; aim < field->aim_count; aim++) {
      const double own = rank(field, &robot, rule, aim);
      if (own < lowest) call.aim = aim;
      lowest = least(lowest, own);
    }
    plan->count -= call.aim == DOCK && plan->count && plan->calls[plan->count - 1].aim == DOCK;
    make_call(field, &robot, &call);
    plan->calls[plan->count++] = call;
  }
  drop_passed_over(plan);
  follow(field, plan);
}

/* Moves */

static void insert(const Objective *own, Plan *plan, int place, Call call) {
  plan->count -= plan->count == own->most_calls;
  if (place > plan->count) place = plan->count;
  memmove(plan->calls + place + 1, plan->calls + place, (size_t)(plan->count++ - place) * sizeof(Call));
  plan->calls[place] = call;
}

static Call take_out(Plan *plan, int place) {
  const Call call = plan->calls[place];
  memmove(plan->calls + place, plan->calls + place + 1, (size_t)(--plan->count - place) * sizeof(Call));
  return call;
}

static int aim_near(Objective *own, int64_t aim) {
  const int count = own->field.aim_count;
  if (aim == DOCK || chance(&own->search) < 0.4) return below(&own->search, count);
  return (int)own->neighbours[aim * count + (int)(-NEAR * log(1 - chance(&own->search))) % count];
}

/* Mostly one close by, since a far one changes much. */
static int place_near(Objective *own, const Plan *plan, int place) {
  Search *search = &own->search;
  if (chance(search) < 0.3) return below(search, plan->count);
  return (int)least(most(place - LONGEST_STRING + below(search, 2 * LONGEST_STRING + 1), 0), plan->count - 1);
}

static double any_fill(Objective *own) { return least(1, 0.1 + 2 * chance(&own->search)); }

static void add_call(Objective *own, Plan *plan, int place) {
  const int aim = aim_near(own, plan->count ? plan->calls[place].aim : DOCK);
  insert(own, plan, place + below(&own->search, 2), (Call){.aim = aim, .fill = any_fill(own)});
}

static void drop_call(Objective *own, Plan *plan, int place) {
  (void)own;
  take_out(plan, place);
}

static void replace_call(Objective *own, Plan *plan, int place) {
  plan->calls[place] = (Call){.aim = aim_near(own, plan->calls[place].aim), .fill = any_fill(own)};
}

static void move_call(Objective *own, Plan *plan, int place) {
  const int to = place_near(own, plan, place);
  insert(own, plan, to, take_out(plan, place));
}

/* Brings a neighbour's call beside this one, from wherever it is nearest in the plan. */
static void fetch_call(Objective *own, Plan *plan, int place) {
  const int aim = aim_near(own, plan->calls[place].aim);
  int from = NONE;
  for (int p = 0; p < plan->count; p++)
    if (plan->calls[p].aim == aim && (from == NONE || abs(p - place) < abs(from - place))) from = p;
  const Call call = from == NONE ? (Call){.aim = aim, .fill = 1} : take_out(plan, from);
  insert(own, plan, place - (from != NONE && from < place) + below(&own->search, 2), call);
}

static void swap(Plan *plan, int a, int b) {
  const Call call = plan->calls[a];
  plan->calls[a] = plan->calls[b];
  plan->calls[b] = call;
}

static void swap_calls(Objective *own, Plan *plan, int place) { swap(plan, place, place_near(own, plan, place)); }

static void turn_string(Objective *own, Plan *plan, int place) {
  int last = (int)least(place + 1 + below(&own->search, LONGEST_STRING), plan->count - 1);
  while (place < last) swap(plan, place++, last--);
}

/* A call fills more or less, and a wait ends sooner or later. */
static void resize_call(Objective *own, Plan *plan, int place) {
  Call *call = plan->calls + place;
  const double share = pow(2 * chance(&own->search) - 1, 3);
  if (call->aim == DOCK)
    call->begin_s = most(call->begin_s + share * own->field.terms.longest_sortie_s, 0);
  else
    call->fill = least(most(call->fill + share, 0), 1);
}

static void add_dock(Objective *own, Plan *plan, int place) {
  const double share = pow(most(2 * chance(&own->search) - 1, 0), 3);
  const double until_s = share ? plan->calls[place].begin_s + share * own->field.terms.longest_sortie_s : 0;
  insert(own, plan, place, (Call){.aim = DOCK, .begin_s = until_s});
}

/* The search's parts */

static double change(void *objective, void *changed) {
  Objective *own = objective;
  Plan *plan = changed;
  drop_passed_over(plan);
  static void (*const moves[])(Objective *, Plan *, int) = {
      add_call,   add_call,   drop_call,   replace_call, move_call,   move_call,
      fetch_call, fetch_call, turn_string, swap_calls,   resize_call, resize_call, add_dock,
  };
  const int move = plan->count ? below(&own->search, sizeof moves / sizeof *moves) : 0;
  /* Only the first sortie will be made as it is planned, so early calls get more of the work. */
  const double share = chance(&own->search);
  moves[move](own, plan, (int)(plan->count * share * sqrt(share)));
  follow(&own->field, plan);
  return plan->cost;
}

static void copy_plan(const void *objective, void *to, const void *from) {
  (void)objective;
  copy(to, from);
}

static void start(Objective *own, Plan *best, Plan *earlier, Plan *rival) {
  follow(&own->field, best);
  drop_passed_over(best);
  copy(earlier, best);
  for (int k = 0; k < 2 * RULES; k++) {
    copy(rival, earlier);
    if (k >= RULES) rival->count = 0;
    extend(own, rival, (Rule)(k % RULES));
    if (rival->cost < best->cost) copy(best, rival);
  }
}

/* `sizes` count the sensors, aims and shifts, and the room in `calls`. Its first `count` are the plan to start from,
 * and it gets the best. Returns how many that has, or NONE if memory ran out. */
int64_t improve_rescue(int64_t count, int64_t steps, int64_t seed, const Sensor *sensors, const Aim *aims,
                       const Share *shares, const Shift *shifts, const double *distances_m, const int64_t *neighbours,
                       const Terms *terms, Call *calls, bool *is_down, const int64_t sizes[4]) {
  const size_t n = (size_t)sizes[0], most_calls = (size_t)sizes[3];
  Objective own = {
      .field = {(int)n, (int)sizes[1], (int)sizes[2], sensors, aims, shares, shifts, distances_m, *terms},
      .search = {(uint64_t)seed, steps, terms->seconds, terms->heat, LAST_HEAT * terms->heat, &own, copy_plan, change},
      .neighbours = neighbours,
      .most_calls = (int)most_calls,
  };
  Field *field = &own.field;
  field->levels = malloc(n * sizeof(Level));
  field->neglect = malloc(n * sizeof(double));
  field->touched = malloc(n * sizeof(int));
  Call *rows = malloc(2 * most_calls * sizeof(Call));
  Plan best = {NONE, 0, calls};
  if (field->levels && field->neglect && field->touched && rows) {
    Plan current = {0, 0, rows}, rival = {0, 0, rows + most_calls};
    best.count = (int)count;
    open_field(field);
    start(&own, &best, &current, &rival);
    anneal(&own.search, best.cost, &best, &current, &rival);
    follow(field, &best);
    for (int j = 0; j < field->sensor_count; j++) is_down[j] = level_at(field, j, terms->end_s).is_down;
  }
  void *blocks[] = {field->levels, field->neglect, field->touched, rows};
  for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++) free(blocks[i]);
  return best.count;
}
