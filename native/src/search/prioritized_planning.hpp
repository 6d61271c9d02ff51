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
    void reset(const std::vector<TrainId>& by_priority, bool hasty = false) {
        hasty_ = hasty;
        waiting_.assign(by_priority.begin(), by_priority.end());
        departures_.clear();
    }
    [[nodiscard]] int waiting() const { return count(waiting_); }

    /// Plans trains until none waits or the budget is spent; at least one, so that a fast simulator
    /// cannot starve it. Returns how many.
    int run(Timetable& timetable, Sipp& sipp, Budget& budget) {
        int planned = 0;
        while (!waiting_.empty() && (planned == 0 || !budget.spent())) {
            const TrainId train = waiting_.front();
            waiting_.pop_front();
            ++planned;
            if (!timetable.is_open(train) || !timetable.routes[train].empty()) continue;
            Budget uninterrupted;
            Step& last = departures_[timetable.problem().trains[train].start];
            const SearchLimits limits =
                hasty_ ? SearchLimits{.depart_from = last - kLookBack, .greed = kGreed} : SearchLimits{};
            if (sipp.search(timetable, train, limits, uninterrupted, path_)) {
                timetable.place(train, path_);
                if (!path_.empty()) last = path_.front().enter;
            }
            budget.charge(uninterrupted.work());
        }
        return planned;
    }

private:
    static constexpr Step kLookBack = 20;
    static constexpr int kGreed = 40;

    bool hasty_ = false;
    std::deque<TrainId> waiting_;
    /// By start node, when the last train planned from there leaves.
    std::map<Node, Step> departures_;
    Path path_;
};

}  // namespace planner
