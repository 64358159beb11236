/* The rescue's objective: follows a plan as the robot would, and adds up the weighted downtime.
 *
 * Costs are seconds of downtime of a sensor with weight 1, less what doing nothing would cost.
 */
#include "rescue.h"

static const double LOW = 0.1;         /* of downtime, for time just above empty; it falls to nothing at the floor */
static const double RISK = 0.5;        /* of a death, for using up the whole margin of a sensor that cannot restart */
static const double LEAST_PART = 0.3;  /* of a call; if battery or shift hold less, the robot first goes home */
static const double LEAST_FILL = 0.01; /* of a sensor's room; it makes no call for less */

/* One sensor */

static double squared(double value) { return value * value; }

static Level first_level(const Sensor *sensor) {
  return (Level){.spare_j = sensor->spare_j, .lowest_j = sensor->spare_j, .is_down = sensor->spare_j < 0};
}

/* Moves it on to `until_s` while it takes in `taken_w`. One that is down uses nothing. */
static void advance(const Sensor *sensor, Level *level, double until_s, double taken_w) {
  double span_s = until_s - level->time_s;
  level->time_s = until_s;
  if (level->is_down) {
    const double down_s = taken_w > 0 ? least(span_s, (sensor->restart_j - level->spare_j) / taken_w) : span_s;
    level->cost += sensor->weight * down_s;
    level->spare_j += taken_w * down_s;
    level->is_down = down_s >= span_s;
    span_s -= down_s;
    if (level->is_down) return;
  }
  const double before_j = level->spare_j, net_w = taken_w - sensor->rate_w;
  const double unbounded_j = before_j + net_w * span_s;
  level->spare_j = least(most(unbounded_j, 0), sensor->room_j);
  if (level->spare_j < sensor->floor_j && net_w < 0) {
    const double before_depth_j = most(sensor->floor_j - before_j, 0), depth_j = sensor->floor_j - level->spare_j;
    const double low_s = before_depth_j > 0 && unbounded_j >= 0 ? span_s : (depth_j - before_depth_j) / -net_w;
    level->cost += LOW * sensor->weight * low_s * (before_depth_j + depth_j) / (2 * sensor->floor_j);
  }
  level->lowest_j = least(level->lowest_j, level->spare_j);
  if (unbounded_j < 0) {
    level->is_down = true;
    level->cost += sensor->weight * unbounded_j / net_w;
  }
}

/* All that it costs if no further call comes. Life beyond the end is worth less the later it comes. */
static double closing_cost(const Terms *terms, const Sensor *sensor, Level level) {
  advance(sensor, &level, terms->end_s, 0);
  if (level.is_down) return level.cost + sensor->death_cost;
  const double life_s = level.spare_j / sensor->rate_w;
  const double cost = level.cost + sensor->life_price * terms->fading_s * expm1(-life_s / terms->fading_s);
  if (sensor->death_cost == 0) return cost;
  const double risk = RISK * squared(most(1 - level.lowest_j / sensor->margin_j, 0));
  return cost + sensor->death_cost * (risk + terms->later_death * exp(-life_s / terms->end_s));
}

Level level_at(const Field *field, int sensor, double time_s) {
  Level level = field->levels[sensor];
  advance(field->sensors + sensor, &level, time_s, 0);
  return level;
}

/* The dwell that brings the aim's main sensor to that share of its room. Zero if that is not worth a call. */
double filling_s(const Field *field, int aim, double fill, double begin_s) {
  const Aim *own = field->aims + aim;
  const Sensor *sensor = field->sensors + own->main;
  const Level *level = field->levels + own->main;
  const double drained_j = level->spare_j - sensor->rate_w * (begin_s - level->time_s);
  if ((level->is_down || drained_j < 0) && isinf(sensor->restart_j)) return 0;
  if (own->main_w <= sensor->rate_w) return 0;
  const double missing_j = fill * sensor->room_j - (level->is_down ? level->spare_j : most(drained_j, 0));
  return missing_j > LEAST_FILL * sensor->room_j ? missing_j / (own->main_w - sensor->rate_w) : 0;
}

/* What a call would save, if it were the last. */
double saving(const Field *field, int aim, double begin_s, double dwell_s) {
  double saved = 0;
  for (int64_t k = field->aims[aim].first_share; k < field->aims[aim].end_share; k++) {
    const Share *share = field->shares + k;
    const Sensor *sensor = field->sensors + share->sensor;
    Level level = level_at(field, (int)share->sensor, begin_s);
    saved += closing_cost(&field->terms, sensor, level);
    advance(sensor, &level, begin_s + dwell_s, share->taken_w);
    saved -= closing_cost(&field->terms, sensor, level);
  }
  return saved;
}

/* The robot */

static void charge(Field *field, const Aim *aim, double begin_s, double end_s) {
  for (int64_t k = aim->first_share; k < aim->end_share; k++) {
    const Share *share = field->shares + k;
    Level *level = field->levels + share->sensor;
    if (!level->is_touched) field->touched[field->touched_count++] = (int)share->sensor;
    level->is_touched = true;
    advance(field->sensors + share->sensor, level, begin_s, 0);
    advance(field->sensors + share->sensor, level, end_s, share->taken_w);
  }
}

static void drive(const Field *field, Robot *robot, int to) {
  const double length_m = way_m(field, robot->at, to);
  robot->at = to;
  robot->time_s += length_m / field->terms.speed_m_s;
  robot->battery_j -= length_m * field->terms.travel_j_m;
  robot->cost += length_m * field->terms.metre_cost;
}

/* Home, to refill, and to wait until `until_s` and for a shift. */
static void dock(const Field *field, Robot *robot, double until_s) {
  const Terms *terms = &field->terms;
  robot->sortie += robot->at != DOCK;
  drive(field, robot, DOCK);
  robot->time_s = most(robot->time_s + (terms->battery_j - robot->battery_j) * terms->refill_s_j, until_s);
  robot->battery_j = terms->battery_j;
  while (robot->shift < field->shift_count && field->shifts[robot->shift].closes_s <= robot->time_s) robot->shift++;
  const Shift shift = robot->shift < field->shift_count ? field->shifts[robot->shift] : (Shift){INFINITY, INFINITY};
  robot->time_s = most(robot->time_s, shift.opens_s);
  robot->closes_s = least(shift.closes_s, robot->time_s + terms->longest_sortie_s);
}

/* The longest dwell that battery and shift allow there. */
static double room_s(const Field *field, const Robot *robot, int aim, double begin_s) {
  const Terms *terms = &field->terms;
  const Aim *own = field->aims + aim;
  const double ways_j = (way_m(field, robot->at, aim) + way_m(field, aim, DOCK)) * terms->travel_j_m;
  const double left_j = robot->battery_j - ways_j - terms->setup_j - own->kept_back_j;
  return least(left_j / own->draw_w, robot->closes_s - own->homeward_s - begin_s);
}

/* Notes in the call when it begins and how long it lasts. One that is passed over has no dwell. */
void make_call(Field *field, Robot *robot, Call *call) {
  const Terms *terms = &field->terms;
  const int aim = (int)call->aim;
  call->dwell_s = 0;
  if (aim == DOCK) {
    dock(field, robot, call->begin_s);
    return;
  }
  /* Where it is, then after a refill, then in the next shift. */
  for (int attempt = 0; attempt < 3 && aim != robot->at; attempt++) {
    const double begin_s = robot->time_s + way_m(field, robot->at, aim) / terms->speed_m_s + terms->setup_s;
    if (begin_s >= terms->end_s) return;
    const double wanted_s = least(filling_s(field, aim, call->fill, begin_s), terms->longest_dwell_s);
    if (wanted_s <= 0) return;
    const double dwell_s = least(wanted_s, room_s(field, robot, aim, begin_s));
    if (dwell_s > (robot->at == DOCK ? 0 : LEAST_PART * wanted_s)) {
      *call = (Call){aim, call->fill, begin_s, dwell_s, robot->sortie};
      charge(field, field->aims + aim, begin_s, least(begin_s + dwell_s, terms->end_s));
      drive(field, robot, aim);
      robot->time_s = begin_s + dwell_s;
      robot->battery_j -= terms->setup_j + dwell_s * field->aims[aim].draw_w;
      robot->cost += terms->call_cost;
      return;
    }
    dock(field, robot, robot->at == DOCK ? robot->closes_s : 0);
  }
}

/* A whole plan */

void open_field(Field *field) {
  for (int j = 0; j < field->sensor_count; j++) {
    field->levels[j] = first_level(field->sensors + j);
    field->neglect[j] = closing_cost(&field->terms, field->sensors + j, field->levels[j]);
  }
}

/* Forgets the plan that was last followed. */
Robot set_out(Field *field) {
  while (field->touched_count) {
    const int j = field->touched[--field->touched_count];
    field->levels[j] = first_level(field->sensors + j);
  }
  Robot robot = {.at = DOCK, .battery_j = field->terms.battery_j};
  dock(field, &robot, field->terms.ready_s);
  return robot;
}

double final_cost(const Field *field, const Robot *robot) {
  double cost = robot->cost + way_m(field, robot->at, DOCK) * field->terms.metre_cost;
  for (int k = 0; k < field->touched_count; k++) {
    const int j = field->touched[k];
    cost += closing_cost(&field->terms, field->sensors + j, field->levels[j]) - field->neglect[j];
  }
  return cost;
}
