#pragma once

#include <optional>

#include "search/path/sipp.hpp"
#include "timetable/transaction.hpp"

namespace planner {

/// Lifts open trains, and gives each its cheapest path in turn, whatever that costs. Returns the fall in the
/// cost. If one finds none, or the budget ends, it returns nothing, and the transaction must not be
/// committed.
std::optional<Cost> reroute(Transaction& transaction, std::span<const TrainId> trains, Sipp& sipp,
                            Budget& budget);

}  // namespace planner
