#pragma once

#include "control/plan.hpp"
#include "dispatch/controller.hpp"

namespace planner {

/// Makes the first timetable, from whatever state the trains are in, with what fits of `routes`. Returns the
/// trains whose routes did not.
std::vector<TrainId> start(Plan& plan, Searcher& searcher, const Situation& situation,
                           const std::vector<Route>& routes, Budget& deadline);

/// Builds the tables that the plan's order needs, and then sets it. If the budget ends first, the plan is
/// unranked.
void rank(Plan& plan, const Searcher& searcher, const Budget& budget);

}  // namespace planner
