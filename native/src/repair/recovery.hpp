#pragma once

#include <deque>
#include <span>
#include <vector>

#include "search/path/sipp.hpp"
#include "support/random.hpp"
#include "timetable/transaction.hpp"

namespace planner {

/// Trains that have been taken out of a timetable, each with its past.
using Withdrawn = std::vector<std::pair<TrainId, Route>>;

Withdrawn withdraw(Transaction& transaction, std::span<const TrainId> trains,
                   std::span<const planner_state> states);

/// Finds routes for trains on the map that have none, by prioritized planning with eviction.
///
/// A train that finds no way evicts those that need its cell, so that it can wait there, and they are planned
/// again after it. One that fails again and again, as in a real deadlock, is parked where it is. A locked
/// train is never evicted: a trial then fails, and anything else throws LockError.
class Recovery {
public:
    /// A trial is for an edit that can be rolled back. It fails sooner, when its budget is spent, and rather
    /// than take back another train's move.
    Recovery(Transaction& transaction, Sipp& sipp, Budget& budget, bool is_trial);

    /// Puts trains where they really are, without routes. The timetable must not need retiming.
    void settle(Withdrawn withdrawn, std::span<const planner_state> states);
    /// Takes an open train's path out, to plan it before all others.
    void lift(TrainId train);
    /// The same, but a train at home is only displaced.
    void lift_or_displace(TrainId train);
    /// Binds a lifted train to enter `node` as soon as it is ready. False if another cannot give way.
    [[nodiscard]] bool force_move(TrainId train, Node node);
    /// Plans the trains in this order, also those at home, in place of the order of their lifting.
    void follow(std::span<const TrainId> order);
    /// Returns whether no train had to be parked.
    bool plan_all();

    /// The trains at home that have lost their routes. The caller plans them afresh.
    [[nodiscard]] const std::vector<TrainId>& displaced() const { return displaced_; }
    /// The trains on the map that have new ones.
    [[nodiscard]] const std::vector<TrainId>& replanned() const { return replanned_; }

private:
    /// Evicts the visitors of `node`, from its `first`-th on, that enter before step `until`.
    bool clear(Node node, int first, Step until);
    bool evict(TrainId train, Node node);
    bool try_plan(TrainId train, bool may_overstay = false);
    /// Trains that go on evicting each other face each other. If one waits, the others can get out of its
    /// way.
    bool try_plan_after_pause(TrainId train);
    void place_path(TrainId train);
    bool unpark_all_but(TrainId train);

    Transaction& transaction_;
    const Timetable& timetable_;
    Sipp& sipp_;
    Budget& budget_;
    bool is_trial_;
    Random random_{0};
    std::vector<int> attempts_;
    std::vector<bool> lifted_;
    std::vector<TrainId> parked_, displaced_, replanned_;
    std::deque<TrainId> queue_;
    Path path_;
};

}  // namespace planner
