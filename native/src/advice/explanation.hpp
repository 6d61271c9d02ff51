#pragma once

#include "control/plan.hpp"

namespace planner {

/// Why a train stands in the step under way, which must have been decided. A breakdown of at most
/// `longest_delay` steps that strikes a train at a stop counts as a departure delay.
///
/// Plans move waits to wherever they cost least, so the next cell says little. A train waits for the first
/// train or closure that it would meet if it left now, and did not wait again.
[[nodiscard]] planner_explanation explain(const Plan& plan, TrainId train, Step longest_delay);

}  // namespace planner
