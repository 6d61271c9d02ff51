#pragma once

#include <vector>

#include "problem/route.hpp"
#include "timetable/occupancy.hpp"

namespace planner {

/// What the open transactions of a timetable have overwritten. It keeps its memory, and is empty between
/// them.
struct UndoLog {
    struct VisitEdit {
        enum Kind : std::uint8_t { kInserted, kErased, kChanged };
        Resource resource;
        int index;
        Visit old;
        Kind kind;
    };
    /// A route had `size` waypoints. The `saved` ones from index `first` on are at the end of `waypoints`.
    struct RouteEdit {
        TrainId train;
        int size, first, saved;
    };

    std::vector<VisitEdit> visits;
    std::vector<RouteEdit> routes;
    std::vector<Waypoint> waypoints;
    std::vector<std::pair<TrainId, Progress>> progress;
    int open_transactions = 0;
};

}  // namespace planner
