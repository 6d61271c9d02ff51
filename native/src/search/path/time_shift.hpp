#pragma once

#include <vector>

#include "support/budget.hpp"
#include "timetable/timetable.hpp"

namespace planner {

/// Shifts a whole path in time, to where lateness and exposure together cost least.
///
/// SIPP takes each gap at its start, right behind the train ahead. One pass over the visits near the path
/// prices every shift at once.
class TimeShift {
public:
    /// Whether the train waits for nothing before its path: it is at home, or stands anyway.
    [[nodiscard]] static bool applies(const Timetable& timetable, TrainId train);

    /// Improves a path that fits a lifted train. It still fits afterwards.
    void improve(const Timetable& timetable, TrainId train, Path& path, Budget& budget);

private:
    /// Notes, for each shift, the visits that the path would meet, follow or lead.
    void survey(const Timetable& timetable, TrainId train, const Path& path, int first);
    [[nodiscard]] Cost own_cost(const Timetable& timetable, TrainId train, const Path& path, int first,
                                Step shift) const;

    /// The shifts tried are from `least_` to `most_`; arrays are indexed by shift minus `origin_`.
    Step least_ = 0, most_ = 0, origin_ = 0;
    /// The change in the number of visits met.
    std::vector<int> meetings_;
    /// The hazard of the leaders, and our own to the followers, that this shift leaves no slack to.
    std::vector<float> leaders_, followers_;
    std::vector<float> knock_on_costs_;
    std::vector<int> stops_;
    Path shifted_;
};

}  // namespace planner
