/* The whole C interface of the planner core. No exception crosses it, and it checks all input.
 *
 * Times are the simulator's step numbers: a train "enters at t" if it is there after step t.
 * cffi reads the part between the two markers, so that part uses no macros. */
#ifndef FLATLAND_PLANNER_H
#define FLATLAND_PLANNER_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* cffi begin */
enum planner_limit {
    PLANNER_MAX_NODES = 1000000,
    PLANNER_MAX_TRAINS = 50000,
    PLANNER_MAX_STEPS = 1000000,
    PLANNER_MAX_STOPS = 100,
    PLANNER_MAX_SPEED_DENOMINATOR = 1000,
    PLANNER_MAX_THREADS = 256,
    /* Nodes times distinct destinations; an entry takes 4 bytes. */
    PLANNER_MAX_TABLE_ENTRIES = 1000000000
};

enum planner_status { PLANNER_OK, PLANNER_BUSY, PLANNER_INVALID, PLANNER_FAILED };
enum planner_place { PLANNER_NOWHERE = -1, PLANNER_ARRIVED = -2 };
enum planner_motion { PLANNER_MOVING, PLANNER_STOPPED, PLANNER_BROKEN_DOWN };
enum planner_ordering {
    PLANNER_ORDERING_AUTO,
    PLANNER_ORDERING_INDEX,
    PLANNER_ORDERING_SHORTEST_FIRST,
    PLANNER_ORDERING_LONGEST_FIRST,
    PLANNER_ORDERING_STARTS_SHORTEST,
    PLANNER_ORDERING_STARTS_LONGEST,
    PLANNER_ORDERING_SLACK,
    PLANNER_ORDERING_DEADLINE
};
enum planner_portfolio { PLANNER_PORTFOLIO_NONE, PLANNER_PORTFOLIO_BEST, PLANNER_PORTFOLIO_LEADER };
enum planner_replanning {
    PLANNER_REPLANNING_NONE,
    PLANNER_REPLANNING_PARTIAL,
    PLANNER_REPLANNING_CONTINUOUS
};
enum planner_solver { PLANNER_SOLVER_LNS, PLANNER_SOLVER_CBS };
enum planner_execution { PLANNER_EXECUTION_MCP, PLANNER_EXECUTION_CPR };

/* A cell and a heading. */
typedef struct {
    int32_t successors[3]; /* by action: left, forward, right; PLANNER_NOWHERE for none */
    int32_t resource;      /* what a train here occupies; below the number of nodes */
    int32_t opposite;      /* the node that crosses the same cell border the other way, or none */
} planner_node;

/* A run of entries in planner_problem.places or .stops. */
typedef struct {
    int32_t first, count;
} planner_range;

typedef struct {
    planner_range platforms;
    int32_t latest_arrival, earliest_departure;
} planner_stop;

typedef struct {
    int32_t start; /* PLANNER_NOWHERE if the train cannot enter the map */
    int32_t speed_numerator, speed_denominator;
    int32_t earliest_entry, latest_arrival;
    planner_range targets, stops;
    double rated_speed; /* by which penalties count its travel time, if that is not the fraction; else 0 */
} planner_train;

typedef struct {
    int32_t horizon;                               /* the last step of the episode */
    int32_t commitment;                            /* a move, once begun, cannot be taken back */
    int32_t index_order;                           /* a train can follow closely only behind a lower index */
    int32_t broken_entry;                          /* a broken train can enter the map */
    double breakdown_rate;                         /* as published, per train and step */
    int32_t shortest_breakdown, longest_breakdown; /* as published, in steps; 0 if unknown */
    int32_t
        saved_actions; /* the first order in a cell fixes the branch, and an order to enter the map stands */
    int32_t headway;   /* the least number of steps for which a cell stays empty between two trains */
} planner_rules;

/* Penalty weights. `flow_time` excludes the others. */
typedef struct {
    int32_t flow_time;
    int32_t every_halt_collides; /* the collision penalty also applies to ordered halts */
    double cancellation_factor, cancellation_buffer, unreached_minimum;
    double stop_missed, stop_late, stop_early, collision;
} planner_objective;

typedef struct {
    const planner_node* nodes;
    const planner_train* trains;
    const planner_stop* stops;
    const int32_t* places;
    int32_t node_count, train_count, stop_count, place_count;
    planner_rules rules;
    planner_objective objective;
} planner_problem;

/* In deterministic mode, each number of seconds stands for a fixed amount of work. */
typedef struct {
    uint64_t seed;
    int32_t threads, deterministic, ordering, portfolio, replanning, execution, solver;
    int32_t group_size;      /* prioritized planning takes so many trains at once, by CBS; 0 counts as 1 */
    int32_t bring_all_home;  /* arriving counts for more than any penalty */
    double first_step_limit; /* trains without a route by then are planned lazily */
    double initial_seconds;  /* LNS before the first step */
    double cbs_seconds;      /* for CBS, on all trains or on all groups together */
    double step_seconds;     /* search that each step gets at the least, beside the simulator */
    double makespan_price;   /* the points that a step less of the episode is worth */
    const char* tuning;      /* for benchmarks: overrides, as in model/tuning.hpp; or null */
} planner_options;

typedef struct {
    int32_t node;      /* or a planner_place */
    int32_t broken;    /* further steps for which it cannot move */
    int32_t progress;  /* through its cell, in units of 1 / speed_denominator */
    int32_t motion;    /* a planner_motion: what the simulator counted it as in the last step */
    int32_t committed; /* it has begun a move that it cannot take back; or the saved action's number */
} planner_state;

/* What a train would be charged, by kind. */
typedef struct {
    double flow_time, late, cancelled, unreached, stop_missed, stop_late, stop_early, collision;
} planner_penalties;

typedef struct {
    planner_penalties planned; /* if nothing else breaks down */
    planner_penalties alone;   /* from its start, with the map to itself */
    int32_t arrival;           /* planned, or PLANNER_NOWHERE */
} planner_forecast;

/* A train's entry into a node. */
typedef struct {
    int32_t train, node, step;
    int32_t stop; /* the index of the stop that it halts here to serve, or PLANNER_NOWHERE */
} planner_waypoint;

typedef struct {
    int64_t moves, improvements, retimings, recoveries, planned_lazily;
    int64_t optimal; /* 1 if CBS has proved that no first plan has less flow time */
    double first_plan_seconds, search_seconds;
} planner_statistics;

typedef struct planner_engine planner_engine;

/* Copies its input. On failure returns null. */
planner_engine* planner_create(const planner_problem* problem, const planner_options* options);

/* Takes every train's state after step `now` and writes Flatland's action number for the next.
 * After a breakdown it first searches for `repair_seconds`.
 * Returns PLANNER_BUSY after 0.1 s of search, so that signals can be handled: repeat the call. */
int32_t planner_step(planner_engine* engine, int32_t now, const planner_state* states, uint8_t* actions,
                     int32_t train_count, double repair_seconds);

int32_t planner_get_forecast(planner_engine* engine, planner_forecast* forecasts, int32_t train_count);
/* Every route, train after train. Sets `count`, and writes no more waypoints than `capacity`. */
int32_t planner_get_timetable(planner_engine* engine, planner_waypoint* waypoints, int64_t capacity,
                              int64_t* count);
int32_t planner_get_statistics(planner_engine* engine, planner_statistics* statistics);

/* Stops the search threads and frees the engine. Null is allowed. */
void planner_destroy(planner_engine* engine);

/* The cause of this thread's last failure. */
const char* planner_last_error(void);
/* cffi end */

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
