#pragma once

#include <span>
#include <vector>

#include "timetable/transaction.hpp"

namespace planner {

/// Minimum communication policy (Ma, Kumar and Koenig, AAAI 2017): a train enters a resource only in
/// its turn. That rules out deadlock whatever breaks down, and needs only the timetable's orders.
class Mcp {
public:
    /// Writes the actions for the next step. It pins the moves that it orders and holds back all others,
    /// so that search can go on while the simulator takes the step.
    void decide(Timetable& timetable, std::span<const planner_state> states, std::span<Action> actions);
    /// Takes back the last decision, whose step has not been taken.
    void retract(Timetable& timetable) const;

private:
    void choose_movers(const Timetable& timetable, std::span<const planner_state> states);
    void keep_distance(const Timetable& timetable);
    void hold_with_followers(TrainId train);
    Action order(Transaction& transaction, TrainId train, const planner_state& state) const;

    std::vector<Progress> undecided_;
    std::vector<bool> moves_;
    /// The train that enters this one's resource as it leaves, and the reverse; or kNone.
    std::vector<TrainId> follower_, leader_;
    /// Trains break down though no rate was published, so the plan has no headway.
    bool cautious_ = false;
};

}  // namespace planner
