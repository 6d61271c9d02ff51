#pragma once

#include <deque>

#include "search/path/sipp.hpp"
#include "timetable/transaction.hpp"

namespace planner {

/// Keeps a delay from spreading: partial replanning (Li et al., ICAPS 2021, section 3.3) with a way back.
///
/// Retiming keeps every order, so it delays all trains that come after a late one anywhere, and those after
/// them. Most of them need only go first. So all get their old times back, and only those for which these no
/// longer fit are routed again. One that finds no good way evicts the trains that stand in the way of its
/// retimed route, and they are routed again in their turn. The retimed routes all fit together, so this
/// always ends in a valid timetable.
class Containment {
public:
    /// Call before a retiming that only delays.
    void remember(const Timetable& timetable);
    /// Call after it. It leaves the timetable as it is unless that costs more. Returns the trains that no
    /// longer have their old times.
    std::vector<TrainId> run(Timetable& timetable, std::span<const TrainId> delayed, Sipp& sipp,
                             Budget& budget);
    /// Gives trains at home that the retiming has dropped their old routes, where those still fit.
    void restore(Timetable& timetable, std::span<const TrainId> dropped);

private:
    struct Record {
        Path old, retimed;
        /// It takes any route that costs less than this.
        Cost bound = 0;
        int attempts = 0;
        /// It has a route, but not the retimed one.
        bool may_be_evicted = false;
    };

    bool restore(Transaction& transaction, TrainId train);
    /// Gives a lifted train a route, at the worst the retimed one. False if that is taken.
    bool route(Transaction& transaction, TrainId train, Sipp& sipp, Budget& budget);

    std::vector<Record> records_;
    /// The lifted trains.
    std::deque<TrainId> lifted_;
    Path path_;
};

}  // namespace planner
