#pragma once

#include "timetable/timetable.hpp"

namespace planner {

/// A timetable that differs from another in one decision.
struct Alternative {
    planner_decision decision;
    /// The change in the weighted penalties.
    Cost cost;
    /// The waypoints that lead up to the decision are marked as kept.
    Timetable timetable;
};

/// Up to `wanted` alternatives to a timetable that needs no retiming, cheapest first. It tries the decisions
/// that are due soonest, and takes the best of each kind in turn. None costs a train its arrival.
[[nodiscard]] std::vector<Alternative> find_alternatives(const Timetable& timetable, int wanted);

}  // namespace planner
