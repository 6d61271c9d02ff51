#pragma once

#include <deque>

#include "search/sipp.hpp"

namespace planner {

/// Prioritized planning (Silver, AIIDE 2005): each train in turn takes its best path around the others.
///
/// It can be interrupted and taken up later, also during the episode: that is lazy planning.
class PrioritizedPlanning {
public:
    /// The trains must be at home, without a route.
    void reset(const std::vector<TrainId>& by_priority) { waiting_.assign(by_priority.begin(), by_priority.end()); }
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
            if (sipp.search(timetable, train, {}, uninterrupted, path_)) timetable.place(train, path_);
            budget.charge(uninterrupted.work());
        }
        return planned;
    }

private:
    std::deque<TrainId> waiting_;
    Path path_;
};

}  // namespace planner
