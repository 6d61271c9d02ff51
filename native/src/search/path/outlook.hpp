// What lies ahead of a train, from its anchor on.
#pragma once

#include "timetable/timetable.hpp"

namespace planner {

/// The progress with which a train enters the node after its anchor.
int anchor_carry(const Timetable& timetable, TrainId train);

/// What a train's route would cost, at the least, with the map to itself.
Cost ideal_cost(const Timetable& timetable, TrainId train);

}  // namespace planner
