#include "model/tuning.hpp"

namespace planner {
namespace {

Tuning for_deadlines(const Problem& problem) {
    Tuning tuning;
    tuning.steering = {.haste = 0.02, .track = 0.5, .against = 50, .waiting = 0.5, .arrival_bonus = 20};
    tuning.first_plan.orderings = {PLANNER_ORDERING_DEADLINE, PLANNER_ORDERING_SLACK,
                                   PLANNER_ORDERING_SHORTEST_FIRST, PLANNER_ORDERING_STARTS_SHORTEST};
    // The evaluator ends a submission below 25% arrivals.
    tuning.first_plan.safe_arrival_share = 0.5;
    tuning.lns.first_temperature = 12;
    if (problem.rules.breakdown_rate > 0) {
        tuning.steering.caution = 0.5;
        tuning.steering.end_margin = 10;
        tuning.steering.stop_margin = 40;
        tuning.lns.most_rivals = 2;
        tuning.lns.trains_per_rival = 150;
        tuning.lns.later_temperature = 12;
    }
    return tuning;
}

Tuning for_flow_time(const Problem& problem) {
    const int trains = count(problem.trains);
    // Trains in a queue break down too, so among many, a queue feeds itself. Dear track keeps them at home.
    const double size = std::min(1.0, trains / 400.0);
    const double jam = size * std::min(1.0, problem.rules.breakdown_rate * 1500);
    Tuning tuning;
    tuning.steering = {.track = 0.25 + 0.25 * size + 1.5 * jam,
                       .against = 60,
                       .along = 25 * jam,
                       .waiting = 0.25 + 0.25 * size + 2.5 * jam};
    tuning.first_plan.orderings = {
        PLANNER_ORDERING_SHORTEST_FIRST,
        problem.rules.index_order ? PLANNER_ORDERING_INDEX : PLANNER_ORDERING_STARTS_SHORTEST,
        PLANNER_ORDERING_STARTS_LONGEST, PLANNER_ORDERING_LONGEST_FIRST};
    tuning.first_plan.crowded = trains >= 250;
    tuning.lns.first_temperature = 4;
    // Among many trains such hopes are mostly idle, and a tight bound that ends searches early is worth more.
    tuning.lns.first_borrows = trains <= 30;
    tuning.lns.hope = trains <= 30 ? 100 : 25;
    tuning.upkeep.waits_at_home = true;
    if (problem.rules.breakdown_rate > 0) {
        tuning.steering.end_margin = 10;
        tuning.lns.most_rivals = 5;
        tuning.upkeep.shelving_interval = tuning.first_plan.crowded ? 150 : 0;
    }
    return tuning;
}

}  // namespace

Tuning choose_tuning(const Problem& problem) {
    return problem.weights.flow_time ? for_flow_time(problem) : for_deadlines(problem);
}

}  // namespace planner
