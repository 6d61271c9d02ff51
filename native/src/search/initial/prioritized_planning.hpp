#pragma once

#include <deque>
#include <map>

#include "search/path/sipp.hpp"
#include "search/path/time_shift.hpp"

namespace planner {

/// Prioritized planning (Silver, AIIDE 2005): each train in turn takes its best path around the others.
///
/// It can be interrupted and taken up later, also during the episode: that is lazy planning. With a window it
/// is rolling admission: trains that would wait long are deferred, since breakdowns would spoil their routes
/// anyway.
class PrioritizedPlanning {
public:
    /// The trains must be at home, without a route.
    void reset(const std::vector<TrainId>& by_priority, const Shortcuts& shortcuts = {});
    /// Puts trains that have lost their routes before all that wait.
    void put_first(std::span<const TrainId> trains) {
        waiting_.insert(waiting_.begin(), trains.begin(), trains.end());
    }
    [[nodiscard]] int waiting() const { return count(waiting_); }
    [[nodiscard]] bool is_waiting(TrainId train) const { return std::ranges::count(waiting_, train) > 0; }

    /// Plans trains until none waits or the budget is spent; at least one, so that a fast simulator
    /// cannot starve it. Returns how many.
    int run(Timetable& timetable, Sipp& sipp, Budget& budget);

    /// Grouped prioritized planning (Li et al., ICAPS 2021, section 3.1): each group in turn takes its best
    /// paths around the earlier ones, by CBS. A group for which its share of `cbs_seconds` is too short is
    /// planned one by one.
    void run_in_groups(Timetable& timetable, Sipp& sipp, int group_size, double cbs_seconds, Budget& budget);

    /// Plans several trains at once, each thread on its own copy. A path that meets one placed in the
    /// meantime is searched again, so timing decides priorities: not for a deterministic budget.
    void run_speculatively(Timetable& timetable, const Budget& budget, int threads);

private:
    /// The next train that still needs a route, or kNone.
    TrainId next(const Timetable& timetable);
    [[nodiscard]] SearchLimits limits(const Train& train);
    /// Searches for the train's path, unless it is to be deferred.
    bool admit(const Timetable& timetable, TrainId train, Sipp& sipp, Budget& budget);
    void note_departure(const Train& train, const Path& path);

    Shortcuts shortcuts_;
    std::deque<TrainId> waiting_;
    /// By start node, when the last train planned from there leaves.
    std::map<Node, Step> departures_;
    /// The starts and destinations of the trains that have been deferred.
    std::map<Node, std::vector<int>> refused_;
    Path path_;
    TimeShift time_shift_;
};

}  // namespace planner
