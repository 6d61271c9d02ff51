#pragma once

#include <array>
#include <span>
#include <vector>

#include "planner.h"
#include "support/types.hpp"

namespace planner {

/// Flatland's action numbers.
enum class Action : std::uint8_t { kNothing, kLeft, kForward, kRight, kStop };

inline bool is_move(Action action) {
    return action != Action::kNothing && action != Action::kStop;
}

/// The rails as a directed graph. A node is a cell with a heading, and occupies one resource.
class Network {
public:
    explicit Network(std::span<const planner_node> nodes);

    /// Whether it has all of the other's nodes and links, under the same numbers. It may have more.
    [[nodiscard]] bool extends(const Network& other) const;
    [[nodiscard]] int link_count() const { return count(predecessors_); }
    [[nodiscard]] int size() const { return count(links_); }
    [[nodiscard]] int resource_count() const { return resource_count_; }
    [[nodiscard]] bool contains(Node node) const { return node >= 0 && node < size(); }
    [[nodiscard]] Resource resource(Node node) const { return links_[node].resource; }
    /// Which of its resource's nodes it is. Trains on the same side follow each other.
    [[nodiscard]] std::uint8_t side(Node node) const { return links_[node].side; }
    /// The node that crosses the same cell border the other way, or kNone.
    [[nodiscard]] Node opposite(Node node) const { return nodes_[node].opposite; }
    [[nodiscard]] std::span<const Node> successors(Node node) const {
        return {links_[node].successors.data(), links_[node].successor_count};
    }
    [[nodiscard]] std::span<const Node> predecessors(Node node) const {
        return {predecessors_.data() + first_predecessor_[node],
                predecessors_.data() + first_predecessor_[node + 1]};
    }
    [[nodiscard]] bool is_merge(Node node) const { return links_[node].merge; }
    /// The next node of a corridor: the only successor, unless other tracks join there. Else kNone.
    [[nodiscard]] Node onward(Node node) const { return links_[node].onward; }
    /// True if tracks join, part or cross in this node's cell.
    [[nodiscard]] bool is_intersection(Node node) const { return links_[node].intersection; }
    /// False when facing a symmetric switch, where the simulator takes a halt for a forced stop.
    [[nodiscard]] bool can_halt(Node node) const { return links_[node].can_halt; }
    /// Where a move action leads. A turn that is not there goes forward.
    [[nodiscard]] Node successor(Node node, Action action) const {
        const auto& successors = nodes_[node].successors;
        const Node turned = action == Action::kLeft    ? successors[0]
                            : action == Action::kRight ? successors[2]
                                                       : kNone;
        return turned != kNone ? turned : successors[1];
    }
    /// The action that leads from `node` to its successor `next`; any valid move for kNone.
    [[nodiscard]] Action action(Node node, Node next) const;

private:
    /// What a search reads of a node, kept together for the cache.
    struct Links {
        std::array<Node, 3> successors{};
        Node onward = kNone;
        Resource resource = 0;
        std::uint8_t successor_count = 0;
        bool merge = false;
        bool intersection : 1 = false;
        bool can_halt : 1 = false;
        std::uint8_t side = 0;
    };

    std::vector<planner_node> nodes_;
    std::vector<Links> links_;
    std::vector<int> first_predecessor_;
    std::vector<Node> predecessors_;
    int resource_count_ = 0;
};

}  // namespace planner
