/* What the rescue's objective (cost.c) and its moves (moves.c) share. kernel.py has the twins of the first
 * five types, and says what their fields mean. Energies count from a sensor's minimum, and times from now. */
#pragma once
#include "../search.h"

enum { DOCK = -1 };

typedef struct { double spare_j, room_j, rate_w, restart_j, floor_j, margin_j, weight, life_price, death_cost; } Sensor;
typedef struct { double draw_w, kept_back_j, homeward_s, main_w; int64_t main, first_share, end_share; } Aim;
typedef struct { int64_t sensor; double taken_w; } Share;
typedef struct { int64_t aim; double fill, begin_s, dwell_s; int64_t sortie; } Call;
typedef struct {
  double end_s, fading_s, later_death, ready_s, battery_j, travel_j_m, speed_m_s, setup_s, setup_j, refill_s_j;
  double longest_dwell_s, longest_sortie_s, metre_cost, call_cost, heat, seconds;
} Terms;

typedef struct { double opens_s, closes_s; } Shift;

/* One sensor, as far as a plan has been followed. */
typedef struct { double time_s, spare_j, lowest_j, cost; bool is_down, is_touched; } Level;

typedef struct { int at, shift, sortie; double time_s, battery_j, closes_s, cost; } Robot;

typedef struct {
  int sensor_count, aim_count, shift_count;
  const Sensor *sensors;
  const Aim *aims;
  const Share *shares;
  const Shift *shifts;
  const double *distances_m; /* between the aims; the dock is last */
  Terms terms;
  Level *levels;
  double *neglect; /* what each sensor costs if no call reaches it */
  int *touched, touched_count;
} Field;

static inline double way_m(const Field *field, int from, int to) {
  const int dock = field->aim_count;
  return field->distances_m[(from == DOCK ? dock : from) * (dock + 1) + (to == DOCK ? dock : to)];
}

void open_field(Field *field);
Robot set_out(Field *field);
void make_call(Field *field, Robot *robot, Call *call);
double final_cost(const Field *field, const Robot *robot);

Level level_at(const Field *field, int sensor, double time_s);
double filling_s(const Field *field, int aim, double fill, double begin_s);
double saving(const Field *field, int aim, double begin_s, double dwell_s);
