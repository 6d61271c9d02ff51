#include "model/tuning.hpp"

namespace planner {
namespace {

Tuning for_deadlines(const Problem& problem, double breakdown_rate) {
    Tuning tuning;
    tuning.steering = {.haste = 0.02, .track = 0.5, .against = 80, .waiting = 0.5, .arrival_bonus = 20};
    tuning.orderings = {PLANNER_ORDERING_DEADLINE, PLANNER_ORDERING_SLACK, PLANNER_ORDERING_SHORTEST_FIRST,
                        PLANNER_ORDERING_STARTS_SHORTEST};
    // The evaluator ends a submission below 25% arrivals.
    tuning.first_plan.safe_arrival_share = 0.5;
    tuning.lns.most_regret = 60;
    tuning.lns.fatigue = 0.3;
    tuning.lns.first_temperature = 12;
    if (breakdown_rate > 0) {
        tuning.steering.caution = 0.5;
        tuning.steering.caution_from = problem.horizon - tuning.steering.caution_steps;
        tuning.steering.end_margin = 10;
        tuning.steering.stop_margin = 40;
        tuning.lns.urgency = 200;
        tuning.lns.later_temperature = 8;
    }
    return tuning;
}

/// A halt costs as much as a few hundred steps of lateness.
Tuning for_dear_halts(const Problem& problem, double breakdown_rate) {
    Tuning tuning = for_deadlines(problem, breakdown_rate);
    tuning.steering.against = 50;
    tuning.risk = {.halt = 0.55, .delay = 0.4, .slide = 40};
    tuning.sipp.later_visits = 3;
    tuning.lns.most_regret = 150;
    tuning.lns.later_temperature = 0;
    tuning.upkeep = {
        .brings_forward = false, .drops_delayed = true, .joint_attempts = 4, .affected_first = 100};
    if (breakdown_rate > 0) {
        // Each step on the map is a chance to break down.
        tuning.steering.haste = 0.12;
        tuning.lns.urgency = 60;
        tuning.lns.largest = 5;
        tuning.lns.later_window = 30;
        tuning.lns.hope = 25;
        tuning.lns.first_borrows = false;
        tuning.lns.first_temperature = 4;
    }
    return tuning;
}

Tuning for_flow_time(const Problem& problem, double breakdown_rate) {
    const int trains = count(problem.trains);
    const double size = std::min(1.0, trains / 400.0);
    Tuning tuning;
    tuning.steering = {.track = 0.25,
                       .against = 200 - 60 * size,
                       .minority = 1,
                       .fade = 1,
                       .kept_tolls = 0.14 * size,
                       .kept_waiting = 0.3 * size,
                       .waiting = 0.25 + 0.25 * size};
    tuning.orderings = {PLANNER_ORDERING_SHORTEST_FIRST,
                        problem.rules.index_order ? PLANNER_ORDERING_INDEX : PLANNER_ORDERING_STARTS_SHORTEST,
                        PLANNER_ORDERING_STARTS_LONGEST, PLANNER_ORDERING_LONGEST_FIRST};
    tuning.lns.first_temperature = 8 + 22 * size;
    tuning.restarts.most_rounds = trains <= 150 && breakdown_rate == 0 ? 7 : 0;
    // Among many trains such hopes are mostly idle, and a tight bound that ends searches early is worth more.
    tuning.lns.first_borrows = trains <= 30;
    tuning.lns.hope = trains <= 30 ? 100 : 25;
    tuning.cbs.applies = true;
    tuning.upkeep.waits_at_home = true;
    if (trains >= 250) {
        tuning.first_plan.crowded = true;
        tuning.hasty = tuning.careful = {.look_back = 60, .greed = 15};
        tuning.lns.greed = 2;
        tuning.lns.later_window = 40;
        tuning.lns.departure_window = 400;
    }
    if (trains >= 800) {
        tuning.hasty = {.look_back = 8, .greed = 100, .longest_detour = 20};
        tuning.first_plan.assignment_rounds = 2;
        tuning.first_plan.careful_factor = 3;
    }
    if (breakdown_rate > 0) {
        // Trains in a queue break down too, so among many, a queue feeds itself. Dear track keeps them at
        // home.
        const double jam = size * std::min(1.0, breakdown_rate * 1500);
        const double severity = std::min(1.0, breakdown_rate * 250);
        // In a throng, delays pass from train to train, so even the last in the order take track from others.
        const double throng = std::clamp((trains - 300) / 700.0, 0.0, 1.0);
        tuning.steering = {.track = 0.25 + 0.25 * size + jam + 2 * throng * std::sqrt(severity),
                           .against = 135 - 35 * severity,
                           .along = (25 + 10 * severity + 25 * throng) * jam,
                           .minority = 0.4 * size,
                           .fade = std::min(1.0, trains / 150.0) * (1 - 0.5 * severity) * (1 - 0.75 * throng),
                           .waiting = 0.2 + 0.5 * jam,
                           .blocking = 90 * std::sqrt(severity),
                           .end_margin = 10};
        tuning.lns.first_temperature = 4;
        tuning.lns.later_temperature = 3 * (1 - size);
        // Pricing risk halves the search's speed, which only pays where breakdowns are common.
        tuning.risk.delay = severity > 0.4 && trains < 400 ? 0.5 : 0;
        tuning.lns.departure_window = 150;
        tuning.lns.urgency = trains >= 150 ? 40 + 40 * (1 - severity) : 0;
        if (tuning.first_plan.crowded) {
            tuning.steering.fade = 0;
            tuning.careful.window = 40;
            tuning.hasty = tuning.careful;
            tuning.first_plan.crowded = false;
            tuning.first_plan.careful_factor = 0;
            // Most routes last only until the next round of admission.
            tuning.first_plan.search_share = 0.2;
            tuning.upkeep.admission_interval = 10;
            tuning.upkeep.least_seconds = 1e-5;
        }
    }
    return tuning;
}

}  // namespace

Tuning choose_tuning(const Problem& problem, double breakdown_rate) {
    Tuning tuning = problem.weights.flow_time             ? for_flow_time(problem, breakdown_rate)
                    : problem.weights.every_halt_collides ? for_dear_halts(problem, breakdown_rate)
                                                          : for_deadlines(problem, breakdown_rate);
    tuning.risk.allows_rings = breakdown_rate == 0;
    return tuning;
}

}  // namespace planner
