#include "problem/network.hpp"

#include <algorithm>
#include <numeric>

namespace planner {

Network::Network(std::span<const planner_node> nodes)
    : nodes_(nodes.begin(), nodes.end()), links_(nodes.size()), first_predecessor_(nodes.size() + 1) {
    for (const planner_node& node : nodes) {
        require(contains(node.resource), "a node's resource is out of range");
        require(node.opposite == kNone || contains(node.opposite), "a node's opposite is out of range");
        resource_count_ = std::max(resource_count_, node.resource + 1);
    }
    std::vector<int> passages(resource_count_), sides(resource_count_);
    for (Node node = 0; node < size(); ++node) {
        Links& links = links_[node];
        links.resource = nodes[node].resource;
        links.side = static_cast<std::uint8_t>(sides[links.resource]++);
        links.can_halt = nodes[node].successors[1] != kNone;
        for (Node next : nodes[node].successors) {
            if (next == kNone) continue;
            require(contains(next), "a node's successor is out of range");
            require(nodes[next].resource != links.resource, "a node's successor has the same resource");
            links.successors[links.successor_count++] = next;
            ++first_predecessor_[next + 1];
            ++passages[links.resource];
        }
    }
    std::partial_sum(first_predecessor_.begin(), first_predecessor_.end(), first_predecessor_.begin());
    predecessors_.resize(first_predecessor_.back());
    std::vector<int> cursor = first_predecessor_;
    for (Node node = 0; node < size(); ++node) {
        for (Node next : successors(node)) predecessors_[cursor[next]++] = node;
        links_[node].merge = predecessors(node).size() > 1;
        links_[node].intersection = passages[resource(node)] > 2;
    }
    for (Links& links : links_) {
        if (links.successor_count == 1 && !is_merge(links.successors[0])) links.onward = links.successors[0];
    }
}

bool Network::extends(const Network& other) const {
    for (Node node = 0; node < other.size(); ++node) {
        if (node >= size() || resource(node) != other.resource(node)) return false;
        for (Node next : other.successors(node)) {
            if (std::ranges::count(successors(node), next) == 0) return false;
        }
    }
    return true;
}

Action Network::action(Node node, Node next) const {
    for (int branch = 0; branch < 3; ++branch) {
        const Node successor = nodes_[node].successors[branch];
        if (successor != kNone && (next == kNone || successor == next))
            return static_cast<Action>(branch + 1);
    }
    return Action::kForward;
}

}  // namespace planner
