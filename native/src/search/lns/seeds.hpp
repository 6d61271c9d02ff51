#pragma once

#include <vector>

#include "support/budget.hpp"
#include "support/random.hpp"
#include "timetable/timetable.hpp"

namespace planner {

/// Draws the train around which LNS grows a neighbourhood: more often one that costs much more than it would
/// alone (its delay), whose delay has just risen, that runs soon, and that has not been tried in vain.
class Seeds {
public:
    /// Call before drawing, whenever trains may have moved on. Returns the number of open trains.
    int prepare(const Timetable& timetable);
    /// A train and its delay; kNone if the one drawn has none.
    TrainId draw(const Timetable& timetable, Random& random, const Budget& budget, Cost& delay);
    /// The train has a new path, or new times.
    void note_change(TrainId train);

private:
    struct Record {
        /// The delay as last seen; at the last draw; and at the last draw before the train changed.
        Cost delay = 0, drawn = 0, settled = 0;
        int draws = 0;
        bool has_changed = true;
    };

    [[nodiscard]] static double promise(const Record& record, double priority);
    void weigh(const Timetable& timetable, const Budget& budget);

    std::vector<Record> records_;
    std::vector<TrainId> open_;
    /// The running sum of the open trains' weights, and the draws for which it will still do.
    std::vector<double> sums_;
    int draws_left_ = 0;
};

}  // namespace planner
