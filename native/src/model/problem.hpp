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

    Network network;
    std::vector<Train> trains;
    /// The distinct sets of nodes that trains head for.
    std::vector<std::vector<Node>> destinations;
    planner_rules rules;
    planner_objective weights;
    /// 1 where running into a train that breaks down would cost more than keeping a cell clear.
    Step headway;
    /// A ring of trains turns only in a step in which none of them is broken. Amid breakdowns it would jam.
    bool rings_allowed;
    /// The last step that is planned. Flow time looks past the episode's end: plans often improve.
    Step horizon;
};

}  // namespace planner
