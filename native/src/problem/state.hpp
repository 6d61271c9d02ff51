#pragma once

#include "planner.h"
#include "problem/route.hpp"

namespace planner {

/// What has happened: where each train is after a step, what holds it up, and what it has been told. A value
/// type.
struct State {
    /// The last step that the simulator has finished.
    Step now = 0;
    /// What the simulator showed then; empty before it has shown anything.
    std::vector<planner_state> seen;
    /// What follows from that, and from our orders.
    std::vector<Progress> progress;
};

}  // namespace planner
