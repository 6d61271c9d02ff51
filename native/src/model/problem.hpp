#pragma once

#include <vector>

#include "model/network.hpp"
#include "model/train.hpp"
#include "planner.h"

namespace planner {

/// A checked copy of what the caller gave.
struct Problem {
    /// Throws std::invalid_argument, naming the cause.
    explicit Problem(const planner_problem& given);

    /// The steps for which a resource stays empty between two trains.
    [[nodiscard]] Step clearance(TrainId leader, TrainId follower) const {
        return rules.index_order ? leader > follower : headway;
    }
    /// True if a moving train that halts on `node` pays the collision penalty.
    [[nodiscard]] bool halt_collides(Node node) const {
        return weights.collision > 0 && (weights.every_halt_collides || !network.can_halt(node));
    }

    /// False if no train can be charged more for being earlier.
    [[nodiscard]] bool earlier_can_cost() const { return !weights.flow_time; }

    Network network;
    std::vector<Train> trains;
    /// The distinct sets of nodes that trains head for.
    std::vector<std::vector<Node>> destinations;
    planner_rules rules;
    planner_objective weights;
    /// The rules', and at least 1 where running into a train that breaks down would cost more than keeping a
    /// cell clear.
    Step headway;
    /// The last step that is planned. Flow time looks past the episode's end: plans often improve.
    Step horizon;
};

}  // namespace planner
