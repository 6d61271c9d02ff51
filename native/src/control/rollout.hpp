#pragma once

#include "control/plan.hpp"

namespace planner {

/// Options for the Searcher of a fork: one thread, and counted work.
[[nodiscard]] planner_options for_forks(planner_options options);

/// Plays a plan that is yet to be decided, in the core's simulator, until the episode ends or step `last` is
/// done. Breakdowns come at the published rate, and depend on the seed alone. After each, the plan gets
/// `repair_seconds` of counted search; without any it is followed as it stands.
void play(Plan& plan, Searcher& searcher, std::uint64_t seed, double repair_seconds, Step last = kNever);

}  // namespace planner
