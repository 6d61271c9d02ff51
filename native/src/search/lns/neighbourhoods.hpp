#pragma once

#include <vector>

#include "support/budget.hpp"
#include "support/random.hpp"
#include "timetable/timetable.hpp"

namespace planner {

/// The ways to choose trains to replan together (Li et al., ICAPS 2021, section 3.2).
enum class Neighbourhood {
    /// Those that are in a delayed train's way.
    kTrain,
    /// Those that pass one of its intersections at about the same time.
    kIntersection,
    /// Those that leave its start cell at about the same time.
    kStart,
    /// Those that it waits for, or runs closest to.
    kPartner,
};

/// Grows a neighbourhood around one train, the seed.
class NeighbourhoodBuilder {
public:
    explicit NeighbourhoodBuilder(Random& random) : random_(random) {}

    /// At most `size` open trains, the seed first. `delay` is the seed's cost above its ideal.
    const std::vector<TrainId>& build(const Timetable& timetable, Neighbourhood kind, TrainId seed,
                                      Cost delay, int size, Budget& budget);

private:
    void add_blockers(const Timetable& timetable, Cost delay, Budget& budget);
    /// Collects the trains that the seed would meet if it ran without waiting from step `time` on.
    void walk(const Timetable& timetable, Step time, Cost allowance, Budget& budget);
    void add_partners(const Timetable& timetable, Budget& budget);
    void add_nearest_visitors(const Timetable& timetable, const Waypoint& waypoint, bool starters_only);

    Random& random_;
    int size_ = 0;
    std::vector<TrainId> trains_;
};

}  // namespace planner
