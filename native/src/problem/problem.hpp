#pragma once

#include <span>
#include <vector>

#include "problem/movement.hpp"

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

    [[nodiscard]] bool has_closures() const { return !closed_.empty(); }
    [[nodiscard]] bool is_closed(Node node) const {
        return has_closures() && node != kNone && closed_[network.resource(node)];
    }
    /// What is closed or delayed without end is expected back in this step, so that only what must wait does.
    [[nodiscard]] Step further_notice() const { return rules.horizon + 1; }

    /// The first step in which a train may enter `node`, which `leader` (or kNone) leaves in step `left`.
    /// Every search, check and retiming goes by this.
    [[nodiscard]] Step first_entry(TrainId train, Node node, TrainId leader, Step left) const {
        const Step free = leader == kNone ? -kNever : left + movement.clearance(leader, train);
        return is_closed(node) ? std::max(free, further_notice()) : free;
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
    /// Its headway is at least 1 where running into a train that breaks down would cost more than keeping a
    /// cell clear. That saves nothing where halting in time costs just as much.
    MovementRules movement;
    /// The last step in which arriving counts. Flow time looks past the episode's end: plans often improve.
    Step horizon;

private:
    /// By resource; empty while nothing is closed.
    std::vector<std::uint8_t> closed_;
};

}  // namespace planner
