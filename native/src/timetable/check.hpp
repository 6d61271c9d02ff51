// The rules that any plan must keep, whoever has made it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "problem/problem.hpp"
#include "problem/route.hpp"

namespace planner {

/// The first waypoint that does not follow the one before along the rails, or that comes after a target.
std::optional<planner_violation> check_way(const Problem& problem, TrainId train,
                                           std::span<const Waypoint> path);

/// Where the trains' `paths` meet, up to step `last`. Waypoints count from each path's first.
std::vector<planner_violation> check_conflicts(const Problem& problem, std::span<const Route> paths,
                                               Step last);

/// All rules that `routes` break after step `now` and within the episode, in order of time. A waypoint's node
/// may be kNone, for a place without such a rail.
std::vector<planner_violation> check(const Problem& problem, Step now, std::span<const planner_state> states,
                                     std::span<const Route> routes);

}  // namespace planner
