#pragma once

#include <span>

#include "dispatch/controller.hpp"
#include "dispatch/tracking.hpp"
#include "search/path/sipp.hpp"

namespace planner {

/// The shield: grants each wish for which it finds a plan without deadlock that includes it, train by train.
class Wishes {
public:
    /// Whether `hold` has anything to do.
    [[nodiscard]] bool are_due(const Situation& situation) const {
        return !situation.wishes.empty() || holds_;
    }
    /// First, holds the trains that are wished to stand, and frees those that no longer are.
    [[nodiscard]] Changes hold(Timetable& timetable, const Situation& situation);
    /// Then, once the timetable is repaired, binds the others to their moves where it can.
    /// Returns the trains at home that have lost their routes.
    std::vector<TrainId> grant(Timetable& timetable, const Situation& situation, Sipp& sipp, Budget& budget);
    /// Last, puts each wish in the place of the action that was decided on, if the two come to the same.
    void answer(const Timetable& timetable, const Situation& situation, std::span<Action> actions) const;
    /// The wishes have been taken back, with all that they did to the timetable.
    void retract() { holds_ = true; }

private:
    /// For a move to `next` in the coming step, or for setting off towards it.
    void replan(Timetable& timetable, TrainId train, Node next, bool binds, Sipp& sipp, Budget& budget);

    /// By train, whether it arrived within the step limit before the wish in hand.
    std::vector<bool> in_time_;
    std::vector<TrainId> displaced_;
    bool holds_ = false;
};

}  // namespace planner
