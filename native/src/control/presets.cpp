#include "control/presets.hpp"

namespace planner {
namespace {

Tuning for_deadlines(double breakdown_rate) {
    Tuning tuning;
    tuning.steering = {.time_weight = 0.02, .track = 0.5, .against = 80, .waiting = 0.5, .arrival_bonus = 20};
    tuning.orderings = {PLANNER_ORDERING_AUTO, PLANNER_ORDERING_DEADLINE, PLANNER_ORDERING_SLACK,
                        PLANNER_ORDERING_SHORTEST_FIRST};
    // The evaluator ends a submission below 25% arrivals.
    tuning.first_plan.safe_arrival_share = 0.5;
    tuning.lns.first_temperature = 12;
    tuning.lns.prefers_new_delay = true;
    tuning.lns.most_delay = 1000;
    if (breakdown_rate == 0) return tuning;
    tuning.lns.discount_steps = 100;
    tuning.lns.later_temperature = 8;
    return tuning;
}

/// A halt costs as much as a few hundred steps of lateness.
Tuning for_dear_halts(double breakdown_rate) {
    Tuning tuning = for_deadlines(breakdown_rate);
    tuning.risk = {.halt = 0.8, .delay = 0.5, .longest_shift = 40};
    tuning.sipp.later_visits = 3;
    tuning.online = {.brings_forward = false, .drops_delayed = true};
    if (breakdown_rate == 0) return tuning;
    // Each step on the map is a chance to break down.
    tuning.steering.time_weight = 0.15;
    tuning.steering.minority = 1;
    tuning.lns.first_temperature = 25;
    return tuning;
}

Tuning for_flow_time(const Problem& problem, double breakdown_rate) {
    const int trains = count(problem.trains);
    const double size = std::min(1.0, trains / 400.0);
    Tuning tuning;
    tuning.steering = {.track = 0.25,
                       .against = 200 - 60 * size,
                       .minority = 1,
                       .rank_decay = 1,
                       .kept_tolls = 0.14 * size,
                       .kept_waiting = 0.3 * size,
                       .waiting = 0.25 + 0.25 * size};
    tuning.orderings = {
        PLANNER_ORDERING_SHORTEST_FIRST,
        problem.movement.moves_in_index_order() ? PLANNER_ORDERING_INDEX : PLANNER_ORDERING_STARTS_SHORTEST,
        PLANNER_ORDERING_STARTS_LONGEST, PLANNER_ORDERING_LONGEST_FIRST};
    tuning.lns.first_temperature = 8 + 22 * size;
    tuning.restarts.most_rounds = trains <= 150 && breakdown_rate == 0 ? 7 : 0;
    tuning.online.waits_at_home = true;
    if (trains >= 250) {
        tuning.first_plan.crowded = true;
        tuning.fast = tuning.thorough = {.look_back = 60, .inflation = 15};
        tuning.lns.inflation = 2;
        tuning.lns.full_window_share = 0;
        tuning.lns.departure_window = 400;
    }
    if (trains >= 800) {
        tuning.fast = {.look_back = 8, .inflation = 100, .longest_detour = 20};
        tuning.first_plan.assignment_rounds = 2;
        tuning.first_plan.thorough_factor = 3;
    }
    if (breakdown_rate > 0) {
        // Trains in a queue break down too, so among many, a queue feeds itself. Dear track keeps them at
        // home.
        const double congestion = size * std::min(1.0, breakdown_rate * 1500);
        const double breakdown_factor = std::min(1.0, breakdown_rate * 250);
        // On a crowded map, delays pass from train to train, so even the last in the order take track from
        // others.
        const double crowding = std::clamp((trains - 300) / 700.0, 0.0, 1.0);
        tuning.steering = {
            .track = 0.25 + 0.25 * size + congestion + 2 * crowding * std::sqrt(breakdown_factor),
            .against = 135 - 35 * breakdown_factor,
            .along = (25 + 10 * breakdown_factor + 25 * crowding) * congestion,

            .rank_decay =
                std::min(1.0, trains / 150.0) * (1 - 0.5 * breakdown_factor) * (1 - 0.75 * crowding),
            .waiting = 0.2 + 0.5 * congestion,
            .blocking = 90 * std::sqrt(breakdown_factor)};
        tuning.lns.first_temperature = 4;
        tuning.lns.later_temperature = 3 * (1 - size);
        // Pricing risk halves the search's speed, which only pays where breakdowns are common.
        tuning.risk.delay = breakdown_factor > 0.4 && trains < 400 ? 0.5 : 0;
        tuning.lns.departure_window = 150;
        tuning.lns.discount_steps = 50;
        if (tuning.first_plan.crowded) {
            tuning.steering.rank_decay = 0;
            tuning.lns.inflation = 6;
            tuning.thorough.window = 40;
            tuning.fast = tuning.thorough;
            tuning.first_plan.crowded = false;
            tuning.first_plan.thorough_factor = 0;
            // Most routes last only until the next round of admission.
            tuning.first_plan.search_share = 0.2;
            tuning.online.admission_interval = 10;
            tuning.online.least_seconds = 1e-5;
        }
    }
    return tuning;
}

}  // namespace

Tuning choose_tuning(const Problem& problem, double breakdown_rate) {
    Tuning tuning = problem.weights.flow_time             ? for_flow_time(problem, breakdown_rate)
                    : problem.weights.every_halt_collides ? for_dear_halts(breakdown_rate)
                                                          : for_deadlines(breakdown_rate);
    tuning.risk.allows_rings = breakdown_rate == 0;
    return tuning;
}

}  // namespace planner
