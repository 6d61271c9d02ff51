#pragma once

#include "model/problem.hpp"

namespace planner {

/// The weights of what the search wants besides reward. Zero everywhere is the reward alone.
struct Steering {
    /// Points per step for arriving early, where the reward does not ask for that.
    double haste = 0;
    /// The toll on every cell, in cells: a detour takes track from others.
    double track = 0;
    /// The tolls per cell for each train a step that runs the other way there, and the same way.
    double against = 0;
    double along = 0;
    /// The extra cost of a step spent standing on the map, as a share of a step's cost.
    double waiting = 0;
    /// Points per step for arriving just before the episode ends, when one breakdown would be too many.
    double caution = 0;
    /// The points worth giving up for one more train to arrive.
    double arrival_bonus = 0;
};

/// Weights that did well in benchmarks, from the problem's size, breakdown rate and kind of reward.
inline Steering choose_steering(const Problem& problem) {
    const bool breakdowns = problem.rules.breakdown_rate > 0;
    if (!problem.weights.flow_time) {
        return {.haste = 0.02,
                .track = 0.5,
                .against = 50,
                .waiting = 0.5,
                .caution = breakdowns ? 0.5 : 0,
                .arrival_bonus = 20};
    }
    // Trains in a queue break down too, so among many, a queue feeds itself. Dear track keeps them at home.
    const double size = std::min(1.0, count(problem.trains) / 400.0);
    const double jam = size * std::min(1.0, problem.rules.breakdown_rate * 1500);
    return {.track = 0.25 + 0.25 * size + 1.5 * jam,
            .against = 60,
            .along = 25 * jam,
            .waiting = 0.25 + 0.25 * size + 2.5 * jam};
}

}  // namespace planner
