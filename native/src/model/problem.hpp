#pragma once

#include <span>
#include <vector>

#include "model/network.hpp"
#include "model/train.hpp"
#include "planner.h"

namespace planner {

/// A checked copy of what the caller gave.
struct Problem {
    /// Throws std::invalid_argument, naming the cause.
    explicit Problem(const planner_problem& given, std::vector<std::vector<Node>> known_destinations = {});

    /// Takes other journeys, rules and weights on the same network. Destinations keep their numbers.
    /// Returns the trains whose journeys differ.
    std::vector<TrainId> amend(const planner_problem& given);
    /// Closes the resources of these nodes, and opens all others.
    void set_closures(std::span<const Node> nodes);
    /// From now on every route on the map is planned to its target, however late. A train that parked because
    /// of a delay could be in a deadlock once that delay is called off.
    void look_past_end() { last_step = 2 * PLANNER_MAX_STEPS; }

    [[nodiscard]] bool has_closures() const { return !closed_.empty(); }
    [[nodiscard]] bool is_closed(Node node) const {
        return has_closures() && node != kNone && closed_[network.resource(node)];
    }
    /// What is closed or delayed without end is expected back in this step, so that only what must wait does.
    [[nodiscard]] Step further_notice() const { return rules.horizon + 1; }

    /// The steps for which a resource stays empty between two trains.
    [[nodiscard]] Step clearance(TrainId leader, TrainId follower) const {
        return rules.index_order ? leader > follower : headway;
    }
    /// True if a moving train that halts on `node` pays the collision penalty.
    [[nodiscard]] bool halt_collides(Node node) const {
        return weights.collision > 0 &&
               (weights.every_halt_collides || !network.can_halt(node) ||
                (has_closures() && is_closed(network.successor(node, Action::kForward))));
    }

    /// False if no train can be charged more for being earlier.
    [[nodiscard]] bool earlier_can_cost() const { return !weights.flow_time; }

    Network network;
    std::vector<Train> trains;
    /// The distinct sets of nodes that trains head for.
    std::vector<std::vector<Node>> destinations;
    planner_rules rules;
    planner_objective weights;
    planner_brakes brakes;
    /// The rules', and at least 1 where running into a train that breaks down would cost more than keeping a
    /// cell clear.
    Step headway;
    /// The last step in which arriving counts. Flow time looks past the episode's end: plans often improve.
    Step horizon;
    /// The last step that is planned for a train on the map; at first the horizon.
    Step last_step;

private:
    /// By resource; empty while nothing is closed.
    std::vector<std::uint8_t> closed_;
};

}  // namespace planner
