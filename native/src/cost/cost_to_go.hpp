#pragma once

#include <vector>

#include "cost/objective.hpp"

namespace planner {

/// The dear part of a CostToGo, which scenarios share for as long as it holds.
struct StopTables {
    struct Platform {
        const Distance* distances;
        /// The cost of serving the stop and all that follows, by step of arrival.
        std::vector<float> by_arrival;
    };

    std::once_flag built;
    /// By stop.
    std::vector<std::vector<Platform>> platforms;
};

/// What the rest of a journey would cost with the map to oneself: the search's heuristic.
///
/// A journey is in stage s while the train heads for its stop s, and in the last stage while it heads
/// for the target. Dynamic programming over the time of arrival at each platform prices what follows:
/// which stops to skip, which platforms to use and when to leave them.
class CostToGo {
public:
    /// It fills `tables`, unless another has. A train without stops needs none.
    CostToGo(const Problem& problem, const Distances& distances, const Train& train,
             const Objective& objective, StopTables* tables);

    [[nodiscard]] int last_stage() const { return last_stage_; }

    /// From `node`, entered at `time` with `progress`. kInfinite if the stage cannot be completed.
    [[nodiscard]] Cost from(int stage, Node node, Step time, int progress) const {
        if (stage < last_stage()) return via_stop(stage, node, time, progress);
        const Distance& distance = objective_.to_target(node);
        if (!distance.reachable()) return kInfinite;
        return objective_.finish_cost(time + train_.speed.travel(distance.cells, progress)) +
               objective_.toll_cost(distance.surcharge);
    }

    /// The same for a train of speed 1 without stops.
    [[nodiscard]] Cost at_full_speed(Node node, Step time) const {
        const Distance& distance = objective_.to_target(node);
        if (!distance.reachable()) return kInfinite;
        return objective_.finish_cost(time + distance.cells) + objective_.toll_cost(distance.surcharge);
    }

    /// From leaving `node` in step `departure`, with `carry` as the progress in the next cell.
    [[nodiscard]] Cost from_leaving(int stage, Node node, Step departure, int carry) const;

private:
    void build(const Distances& distances);
    [[nodiscard]] Cost via_stop(int stage, Node node, Step time, int progress) const;
    [[nodiscard]] std::vector<float> tabulate(int stage, Node node) const;

    const Problem& problem_;
    const Train& train_;
    const Objective& objective_;
    Step first_step_ = 0;
    Step last_step_ = 0;
    int last_stage_;
    StopTables* tables_;
};

}  // namespace planner
