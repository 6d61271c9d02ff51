// The shield: it grants each wish for which it finds a plan without deadlock that includes it, train by
// train.
#pragma once

#include <span>

#include "dispatch/controller.hpp"
#include "dispatch/tracking.hpp"
#include "search/path/sipp.hpp"

namespace planner {

/// Whether there are wishes, or holds that earlier ones have left.
[[nodiscard]] bool wishes_are_due(const Timetable& timetable, const Situation& situation);
/// First, holds the trains that are wished to stand, and frees those that no longer are.
[[nodiscard]] Changes hold_as_wished(Timetable& timetable, const Situation& situation);
/// Then, once the timetable is repaired, binds the others to their moves where it can.
/// Returns the trains at home that have lost their routes.
std::vector<TrainId> move_as_wished(Timetable& timetable, const Situation& situation, Sipp& sipp,
                                    Budget& budget);
/// Last, puts each wish in the place of the action that was decided on, if the two come to the same.
void answer_wishes(const Timetable& timetable, const Situation& situation, std::span<Action> actions);

}  // namespace planner
