#pragma once

#include "cost/tuning.hpp"

namespace planner {

/// Values that did well in benchmarks, from the problem's size and kind of reward, and the rate of
/// breakdowns.
Tuning choose_tuning(const Problem& problem, double breakdown_rate);

}  // namespace planner
