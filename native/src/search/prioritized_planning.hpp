#pragma once

#include <deque>
#include <map>

#include "search/sipp.hpp"

namespace planner {

/// Prioritized planning (Silver, AIIDE 2005): each train in turn takes its best path around the others.
///
/// It can be interrupted and taken up later, also during the episode: that is lazy planning.
class PrioritizedPlanning {
public:
    /// The trains must be at home, without a route. A `hasty` plan takes a third of the time among
    /// many trains and is a little worse: searches are greedy, and skip the departures that the last
    /// train from the same start could not use.
    void reset(const std::vector<TrainId>& by_priority, bool hasty = false);
    [[nodiscard]] int waiting() const { return count(waiting_); }

    /// Plans trains until none waits or the budget is spent; at least one, so that a fast simulator
    /// cannot starve it. Returns how many.
    int run(Timetable& timetable, Sipp& sipp, Budget& budget);

    /// Plans several trains at once, each thread on its own copy. A path that meets one placed in the
    /// meantime is searched again, so timing decides priorities: not for a deterministic budget.
    void run_speculatively(Timetable& timetable, const Budget& budget, int threads);

private:
    /// The next train that still needs a route, or kNone.
    TrainId next(const Timetable& timetable);
    [[nodiscard]] SearchLimits limits(const FirstPlanTuning& tuning, const Train& train);
    void note_departure(const Train& train, const Path& path);

    bool hasty_ = false;
    std::deque<TrainId> waiting_;
    /// By start node, when the last train planned from there leaves.
    std::map<Node, Step> departures_;
    Path path_;
};

}  // namespace planner
