#pragma once

#include <algorithm>
#include <vector>

#include "support/types.hpp"

namespace planner {

/// A speed of `numerator / denominator` cells a step, at most 1.
/// What a train overshoots when it leaves a cell counts as progress through the next.
struct Speed {
    int numerator = 1;
    int denominator = 1;

    /// The steps to leave a cell with `progress / denominator` of it done.
    [[nodiscard]] Step dwell(int progress) const {
        return numerator == 1 ? denominator - progress : (denominator - progress + numerator - 1) / numerator;
    }
    /// The progress with which the train then enters the next cell.
    [[nodiscard]] int carry(int progress) const {
        return progress + dwell(progress) * numerator - denominator;
    }
    /// The steps to pass `cells` cells, starting with `progress`.
    [[nodiscard]] Step travel(int cells, int progress = 0) const {
        const int distance = std::max(0, cells * denominator - progress);
        return numerator == 1 ? distance : (distance + numerator - 1) / numerator;
    }
    [[nodiscard]] double value() const { return static_cast<double>(numerator) / denominator; }
    bool operator==(const Speed&) const = default;
};

/// One of a stop's alternative nodes.
struct Platform {
    Node node;
    /// Index into Problem::destinations.
    int destination;

    bool operator==(const Platform&) const = default;
};

/// An intermediate stop, served by halting on any one of its platforms.
struct Stop {
    std::vector<Platform> platforms;
    Step latest_arrival;
    Step earliest_departure;

    [[nodiscard]] bool has_platform(Node node) const {
        return std::ranges::find(platforms, node, &Platform::node) != platforms.end();
    }
    bool operator==(const Stop&) const = default;
};

/// A train's timetable demands.
struct Train {
    /// kNone if the train cannot enter the map.
    Node start;
    Speed speed;
    Step earliest_entry;
    Step latest_arrival;
    /// The target nodes, as an index into Problem::destinations.
    int destination;
    std::vector<Stop> stops;
    /// See planner_train.
    double rated_speed = 0;

    bool operator==(const Train&) const = default;
};

}  // namespace planner
