#pragma once

#include <vector>

#include "cost/objective.hpp"

namespace planner {

/// What the rest of a journey would cost with the map to oneself: the search's heuristic.
///
/// A journey is in stage s while the train heads for its stop s, and in the last stage while it heads
/// for the target. Dynamic programming over the time of arrival at each platform prices what follows:
/// which stops to skip, which platforms to use and when to leave them.
class CostToGo {
public:
    CostToGo(const Problem& problem, const Distances& distances, const Train& train,
             const Objective& objective);

    [[nodiscard]] int last_stage() const { return count(platforms_); }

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
    struct PlatformTable {
        const Distance* distances;
        /// The cost of serving the stop and all that follows, by step of arrival from `first_step_` on.
        std::vector<float> by_arrival;
    };

    [[nodiscard]] Cost via_stop(int stage, Node node, Step time, int progress) const;
    [[nodiscard]] std::vector<float> tabulate(int stage, Node node) const;

    const Problem& problem_;
    const Train& train_;
    const Objective& objective_;
    Step first_step_ = 0;
    Step last_step_ = 0;
    std::vector<std::vector<PlatformTable>> platforms_;
};

}  // namespace planner
