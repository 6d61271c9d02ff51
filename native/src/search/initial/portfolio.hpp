#pragma once

#include "search/initial/prioritized_planning.hpp"
#include "search/lns/parallel_lns.hpp"

namespace planner {

/// Parallel LNS as in Li et al. (ICAPS 2021): each priority ordering gets its own prioritized planning
/// and `lns_seconds` of LNS at the prices of `searched`, and the cheapest timetable wins (section 3.2).
///
/// With `leader`, all stop when the first ordering is done, or when another is done that beats the
/// leader's estimate (section 4.2). `planning` receives the trains that the winner has yet to plan.
void run_portfolio(Timetable& timetable, PrioritizedPlanning& planning, ParallelLns& search,
                   const std::shared_ptr<const Scenario>& searched, double lns_seconds, bool leader,
                   Budget& budget);

}  // namespace planner
