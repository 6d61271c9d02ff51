/* The whole C interface of the planner core. No exception crosses it, and it checks all input.
 *
 * Times are the simulator's step numbers: a train "enters at t" if it is there after step t.
 * An engine serves one caller at a time, and only in the process that created it.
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

/* PLANNER_LOCKED: a lock cannot be kept. */
enum planner_status { PLANNER_OK, PLANNER_BUSY, PLANNER_INVALID, PLANNER_FAILED, PLANNER_LOCKED };
enum planner_place { PLANNER_NOWHERE = -1, PLANNER_ARRIVED = -2 };
/* What the simulator counted a train as in the last step. A train that is ready at home is STOPPED. */
enum planner_motion {
    PLANNER_MOVING,
    PLANNER_STOPPED,
    PLANNER_BROKEN_DOWN,
    PLANNER_BLOCKED, /* stopped against its orders, where the simulator tells that */
    PLANNER_WAITING  /* at home, before its earliest departure */
};
/* Beside Flatland's action numbers. */
enum planner_wish { PLANNER_NO_WISH = 5 };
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
/* docs/instructing.md says what each means. */
enum planner_violation_kind {
    PLANNER_VIOLATION_WRONG_PLACE,
    PLANNER_VIOLATION_OFF_RAILS,
    PLANNER_VIOLATION_PAST_TARGET,
    PLANNER_VIOLATION_UNFINISHED,
    PLANNER_VIOLATION_TOO_EARLY,
    PLANNER_VIOLATION_TOO_FAST,
    PLANNER_VIOLATION_COLLISION,
    PLANNER_VIOLATION_SWAP,
    PLANNER_VIOLATION_TOO_CLOSE,
    PLANNER_VIOLATION_CLOSURE
};
/* docs/asking.md says what each means. */
enum planner_reason {
    PLANNER_REASON_RUNNING,
    PLANNER_REASON_ARRIVED,
    PLANNER_REASON_NOT_DUE,
    PLANNER_REASON_BREAKDOWN,
    PLANNER_REASON_DEPARTURE_DELAY,
    PLANNER_REASON_HOLD,
    PLANNER_REASON_CLOSURE,
    PLANNER_REASON_STOP,
    PLANNER_REASON_TRAIN,
    PLANNER_REASON_CHOICE,
    PLANNER_REASON_UNPLANNED,
    PLANNER_REASON_CANCELLED,
    PLANNER_REASON_PARKED
};
enum planner_decision_kind { PLANNER_DECISION_FIRST, PLANNER_DECISION_DETOUR, PLANNER_DECISION_SKIP };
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

/* Penalty weights. `flow_time` and `punctuality` each exclude all others. */
typedef struct {
    int32_t flow_time;
    int32_t every_halt_collides; /* the collision penalty also applies to ordered halts */
    double cancellation_factor, cancellation_buffer, unreached_minimum;
    double stop_missed, stop_late, stop_early, collision;
    int32_t punctuality; /* a point for each waypoint not kept on time; at most one stop can be kept */
} planner_objective;

/* For trains that take several steps to halt. Speeds are in cells a step; `braking` is 0 if all halt at once.
 */
typedef struct {
    double acceleration, braking;
    double rounding; /* a distance that falls short of a cell by so much counts as one */
} planner_brakes;

typedef struct {
    const planner_node* nodes;
    const planner_train* trains;
    const planner_stop* stops;
    const int32_t* places;
    int32_t node_count, train_count, stop_count, place_count;
    planner_rules rules;
    planner_objective objective;
    planner_brakes brakes;
} planner_problem;

/* No train may be on a node's resource after any step from `start` to `end`. */
typedef struct {
    int32_t node, start, end;
    int32_t announced; /* the step after which it became known */
} planner_closure;

/* How the caller wants one train to be treated. */
typedef struct {
    double priority; /* the factor on its cost */
    int32_t rank;    /* its place in the caller's own ordering, or PLANNER_NOWHERE */
    int32_t locked;  /* it keeps the route that it starts from, and its turns among such trains */
} planner_treatment;

/* What the caller tells the planner, beyond what the simulator shows. */
typedef struct {
    const planner_closure* closures;
    const planner_treatment* treatments; /* none, or one for each train */
    int32_t closure_count, treatment_count;
} planner_instructions;

/* In deterministic mode, each number of seconds stands for a fixed amount of work. */
typedef struct {
    uint64_t seed;
    int32_t threads, deterministic, ordering, portfolio, replanning, execution, solver;
    int32_t group_size;        /* prioritized planning takes so many trains at once, by CBS; 0 counts as 1 */
    int32_t bring_all_home;    /* arriving counts for more than any penalty */
    int32_t validate;          /* for tests: check the timetable after every edit */
    double first_step_limit;   /* trains without a route by then are planned lazily */
    double step_limit;         /* all that a later step waits for takes its time from this */
    double initial_seconds;    /* LNS before the first step */
    double cbs_seconds;        /* for CBS, on all trains or on all groups together */
    double step_seconds;       /* search that each step gets at the least, beside the simulator */
    double background_seconds; /* the most work that LNS does there, on average for a step */
    double makespan_price;     /* the points that a step less of the episode is worth */
    const char* tuning;        /* for benchmarks: overrides, as in cost/tuning.hpp; or null */
} planner_options;

typedef struct {
    int32_t node;      /* or a planner_place */
    int32_t broken;    /* further steps for which it cannot move */
    int32_t progress;  /* through its cell, in units of 1 / speed_denominator */
    int32_t motion;    /* a planner_motion */
    int32_t committed; /* the number of the action that it has begun or saved, or 0 */
} planner_state;

/* The same more finely, for trains with weak brakes. */
typedef struct {
    double distance, speed;
} planner_pace;

/* What a train would be charged, by kind. */
typedef struct {
    double flow_time, late, cancelled, unreached, stop_missed, stop_late, stop_early, collision;
} planner_penalties;

typedef struct {
    planner_penalties planned; /* if nothing else breaks down */
    planner_penalties alone;   /* from its start, with the map to itself */
    double knock_on;           /* what the search expects it to lose by others' breakdowns, in points */
    int32_t arrival;           /* planned, or PLANNER_NOWHERE */
} planner_forecast;

/* A train's entry into a node. */
typedef struct {
    int32_t train, node, step;
    int32_t stop;   /* the index of the stop that it halts here to serve, or PLANNER_NOWHERE */
    int32_t halted; /* it was seen standing here */
} planner_waypoint;

/* A rule that a route breaks. */
typedef struct {
    int32_t kind, step;
    int32_t train, other; /* `other` is PLANNER_NOWHERE where one train alone is at fault */
    int32_t waypoint;     /* the index in the train's route; PLANNER_NOWHERE for where the train really is */
} planner_violation;

/* What the caller should know of a train after a step has been decided. */
typedef struct {
    int32_t caught;  /* a node that it cannot leave before that closes, or PLANNER_NOWHERE */
    int32_t dropped; /* the route that it was to start from did not fit */
} planner_note;

/* Departure delays: breakdowns of trains that stand on their start or on a platform of theirs. */
typedef struct {
    double rate; /* per such train and step; 0 for none */
    int32_t shortest, longest;
} planner_delays;

/* Why a train stands. What does not apply is PLANNER_NOWHERE. */
typedef struct {
    int32_t reason, other, node;
    int32_t until; /* the step in which it is planned to enter its next node */
    int32_t at_home;
    int32_t cause, cause_train, cause_node; /* the planner_reason at the end of the chain of waits */
} planner_explanation;

/* A train passes `node` before `other`, goes round it, or skips `stop` there. */
typedef struct {
    int32_t kind, train, other, node, stop;
} planner_decision;

/* How a train fares in one future. */
typedef struct {
    double penalty;
    int32_t arrival; /* or PLANNER_NOWHERE */
} planner_fate;

typedef struct {
    int64_t moves, improvements, retimings, recoveries, planned_lazily;
    int64_t optimal; /* 1 if CBS has proved that no first plan has less flow time */
    double first_plan_seconds, search_seconds;
} planner_statistics;

typedef struct planner_engine planner_engine;

/* Copies its input. On failure returns null. */
planner_engine* planner_create(const planner_problem* problem, const planner_options* options);

/* Before the first step: routes to keep as far as they fit, train after train. They may have a past. */
int32_t planner_start_from(planner_engine* engine, const planner_waypoint* waypoints, int64_t count);
/* Other journeys, rules or weights for the same number of trains. The network may have gained nodes, after
 * its old ones, and links. If refused, nothing changes. */
int32_t planner_amend(planner_engine* engine, const planner_problem* problem);
/* The nodes whose rails the simulator has taken away until further notice. All others have theirs. */
int32_t planner_set_torn_up(planner_engine* engine, const int32_t* nodes, int32_t count);
/* Takes the place of all earlier instructions, and mends the plan at once. Locks count from the first step
 * on. */
int32_t planner_instruct(planner_engine* engine, const planner_instructions* instructions);
/* Routes the trains again in this order, unless that is worse. Writes the change in the weighted penalties.
 */
int32_t planner_replan(planner_engine* engine, const int32_t* trains, int32_t count, double* change);

/* Takes every train's state after step `now`, which may be any, and writes Flatland's action number for the
 * next. `wishes` is null, or has an action or PLANNER_NO_WISH for each train. A wish that is granted is its
 * action. `paces` is null unless brakes are weak. A second call for one step takes the place of the first.
 * After a breakdown it first searches for `repair_seconds`. `spent_seconds` of the step's limit are gone.
 * Returns PLANNER_BUSY after 0.1 s of search, so that signals can be handled: repeat the call, or make
 * another in its place. */
int32_t planner_step(planner_engine* engine, int32_t now, const planner_state* states,
                     const planner_pace* paces, const uint8_t* wishes, uint8_t* actions, int32_t train_count,
                     double repair_seconds, double spent_seconds);
/* It does not stop the search. */
int32_t planner_get_notes(planner_engine* engine, planner_note* notes, int32_t train_count);
int32_t planner_get_forecast(planner_engine* engine, planner_forecast* forecasts, int32_t train_count);
/* Every route, train after train. Sets `count`, and writes no more waypoints than `capacity`. */
int32_t planner_get_timetable(planner_engine* engine, planner_waypoint* waypoints, int64_t capacity,
                              int64_t* count);
int32_t planner_get_statistics(planner_engine* engine, planner_statistics* statistics);

/* Stops the search threads and frees the engine. Null is allowed. */
void planner_destroy(planner_engine* engine);

/* Why a train stands in the step under way. */
int32_t planner_explain(planner_engine* engine, int32_t train, planner_delays delays,
                        planner_explanation* explanation);

/* A copy of an engine's plan, which needs nothing more of the engine. */
typedef struct planner_fork planner_fork;

typedef struct {
    planner_fork* fork; /* the caller destroys it */
    planner_decision decision;
    double cost; /* the change in the weighted penalties */
} planner_alternative;

int32_t planner_fork_create(planner_engine* engine, planner_fork** fork);
/* As planner_instruct. */
int32_t planner_fork_instruct(planner_fork* fork, const planner_instructions* instructions);
/* In every future, the train stands for so many steps after the one under way. */
int32_t planner_fork_hold(planner_fork* fork, int32_t train, int32_t steps);
/* Plays one future to the episode's end, in the core's simulator, with breakdowns that depend on the seed.
 * The fork stays as it is, so any number of threads may do this at once. */
int32_t planner_fork_play(const planner_fork* fork, uint64_t seed, planner_delays delays, planner_fate* fates,
                          int32_t train_count);
/* Ends all play of the fork soon. Any thread may call it. */
void planner_fork_cancel(planner_fork* fork);
/* As planner_get_timetable. */
int32_t planner_fork_get_timetable(const planner_fork* fork, planner_waypoint* waypoints, int64_t capacity,
                                   int64_t* count);
/* Up to `capacity` forks that each differ in one decision, cheapest first. Sets `count`. */
int32_t planner_fork_find_alternatives(const planner_fork* fork, planner_alternative* alternatives,
                                       int32_t capacity, int32_t* count);
/* Goes on with an alternative to a fork of this engine. Nothing may have changed since that was made. */
int32_t planner_adopt(planner_engine* engine, const planner_fork* fork);
/* Null is allowed. */
void planner_fork_destroy(planner_fork* fork);

/* The rules that routes break after step `now`, in which the trains have these states. A waypoint's node is
 * PLANNER_NOWHERE where there is no such rail. Sets `count`, and writes no more violations than `capacity`.
 */
int32_t planner_check(const planner_problem* problem, const planner_instructions* instructions, int32_t now,
                      const planner_state* states, const planner_waypoint* waypoints, int64_t waypoint_count,
                      planner_violation* violations, int64_t capacity, int64_t* count);

/* The core's own simulator, for tests and benchmarks. Its breakdowns depend on the seed alone. */
typedef struct planner_simulator planner_simulator;

/* Every train starts at home. On failure returns null. */
planner_simulator* planner_simulator_create(const planner_problem* problem, planner_delays delays,
                                            uint64_t seed);
/* Takes a step, and writes the states after it and its rewards. `breakdowns` is null to draw them, or has for
 * each train the length of a breakdown that begins in this step, and then for each that of a departure delay,
 * which strikes only where one can. Sets `is_over` after the episode's last step. */
int32_t planner_simulator_step(planner_simulator* simulator, const uint8_t* actions,
                               const int32_t* breakdowns, planner_state* states, double* rewards,
                               int32_t train_count, int32_t* is_over);
void planner_simulator_destroy(planner_simulator* simulator);

/* The cause of this thread's last failure. */
const char* planner_last_error(void);
/* cffi end */

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
