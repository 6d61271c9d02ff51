#pragma once

#include <span>
#include <vector>

#include "problem/instructions.hpp"
#include "problem/movement.hpp"

namespace planner {

/// A checked copy of what the caller gave.
struct Problem {
    /// Throws std::invalid_argument, naming the cause.
    explicit Problem(const planner_problem& given, std::vector<std::vector<Node>> known_destinations = {});

    /// Takes other journeys, rules and weights, on a network that has all of this one's nodes and links.
    /// Destinations keep their numbers. Returns the trains whose journeys differ.
    std::vector<TrainId> amend(const planner_problem& given);
    /// Takes the instructions, the torn-up rails and the caution of the problem that this one follows.
    void inherit(const Problem& earlier);
    void instruct(Instructions given);
    /// After step `now`, the simulator has taken the rails of these nodes' resources away, and has all
    /// others.
    void set_torn_up(std::span<const Node> nodes, Step now);
    /// Trains break down although no rate was published, so they keep a headway from now on.
    void turn_cautious();
    /// As one who had known the future would have seen it: each closure is announced, and begins when it did.
    [[nodiscard]] Problem in_hindsight() const;

    [[nodiscard]] const Instructions& instructions() const { return instructions_; }
    [[nodiscard]] bool has_locks() const { return has_locks_; }
    [[nodiscard]] bool is_locked(TrainId train) const {
        return has_locks_ && instructions_.treatments[train].is_locked;
    }
    /// The factor on a train's cost, so far as that then fits the search's keys.
    [[nodiscard]] double priority(TrainId train) const {
        return std::min(instructions_.treatments[train].priority, 5e7 / rules.horizon);
    }
    [[nodiscard]] bool is_target(TrainId train, Node node) const {
        const std::vector<Node>& targets = destinations[trains[train].destination];
        return std::ranges::find(targets, node) != targets.end();
    }

    /// Whether it is a platform of any train's stop.
    [[nodiscard]] bool is_platform(Node node) const { return is_platform_[node]; }

    /// Announced closures, and torn-up rails as closures without a beginning or an end.
    [[nodiscard]] const Closures& closures() const { return closures_; }
    [[nodiscard]] std::span<const Window> windows(Node node) const {
        return closures_.of(network.resource(node));
    }
    /// The first of the node's windows that is not over by step `time`. It begins at kNever if there is none.
    [[nodiscard]] Window next_window(Node node, Step time) const {
        for (const Window& window : windows(node)) {
            if (window.until > time) return window;
        }
        return {kNever, kNever};
    }
    /// Whether it is closed in any step from `enter` until just before `leave`.
    [[nodiscard]] bool is_closed(Node node, Step enter, Step leave) const {
        return next_window(node, enter).from < leave;
    }
    /// The first step from `time` on in which a train can enter it for `stay` steps.
    [[nodiscard]] Step open_from(Node node, Step time, Step stay) const {
        for (const Window& window : windows(node)) {
            if (time < window.until && time + stay > window.from) time = window.until;
        }
        return time;
    }
    /// No train can enter such a node, and one that is on it cannot leave.
    [[nodiscard]] bool is_torn_up(Node node) const {
        return !torn_up_since_.empty() && node != kNone && torn_up_since_[network.resource(node)] != kNever;
    }
    [[nodiscard]] bool has_torn_up() const { return !torn_up_since_.empty(); }
    /// What is closed or delayed without end is expected back in this step, so that only what must wait does.
    [[nodiscard]] Step further_notice() const { return rules.horizon + 1; }

    /// The first step in which a train may enter a resource that `leader` (or kNone) leaves in step `left`.
    /// Every search, check and retiming goes by this.
    [[nodiscard]] Step first_entry(TrainId train, TrainId leader, Step left) const {
        return leader == kNone ? -kNever : left + movement.clearance(leader, train);
    }
    /// True if a moving train that halts on `node` pays the collision penalty.
    [[nodiscard]] bool halt_collides(Node node) const {
        return weights.collision > 0 &&
               (halt_always_collides(node) ||
                (has_torn_up() && is_torn_up(network.successor(node, Action::kForward))));
    }
    /// The same, whatever rails are torn up, if there is such a penalty.
    [[nodiscard]] bool halt_always_collides(Node node) const {
        return weights.every_halt_collides || !network.can_halt(node);
    }
    /// Whether a first breakdown calls for `turn_cautious`.
    [[nodiscard]] bool needs_caution() const {
        return weights.collision > 0 && !weights.every_halt_collides && rules.breakdown_rate == 0 &&
               movement.headway() == 0;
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
    void index_closures();

    Instructions instructions_;
    std::vector<std::uint8_t> is_platform_;
    bool has_locks_ = false;
    bool is_cautious_ = false;
    /// By resource, the first step without its rails, or kNever; empty while all have theirs.
    std::vector<Step> torn_up_since_;
    Closures closures_;
};

}  // namespace planner
