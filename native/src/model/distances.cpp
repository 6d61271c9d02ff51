#include "model/distances.hpp"

#include <array>

namespace planner {

std::vector<Length> tolled_lengths(const Network& network, std::span<const Node> targets,
                                   std::span<const std::uint8_t> tolls) {
    constexpr int kBuckets = kCellLength + kMaxToll + 1;
    std::vector<Length> lengths(network.size(), kNever);
    std::array<std::vector<Node>, kBuckets> buckets;
    buckets[0].assign(targets.begin(), targets.end());
    for (Node target : targets) lengths[target] = 0;
    for (int length = 0, queued = count(targets); queued > 0; ++length) {
        std::vector<Node>& bucket = buckets[length % kBuckets];
        for (Node node : bucket) {
            if (lengths[node] != length) continue;
            const Length extended = length + kCellLength + tolls[node];
            for (Node previous : network.predecessors(node)) {
                if (extended >= lengths[previous]) continue;
                lengths[previous] = extended;
                buckets[extended % kBuckets].push_back(previous);
                ++queued;
            }
        }
        queued -= count(bucket);
        bucket.clear();
    }
    return lengths;
}

Distances::Distances(const Problem& problem, std::vector<std::uint8_t> tolls)
    : problem_(problem),
      tolls_(std::move(tolls)),
      built_(problem.destinations.size()),
      tables_(problem.destinations.size()) {}

const Distance* Distances::to(int destination) const {
    std::call_once(built_[destination],
                   [&] { tables_[destination] = build(problem_.destinations[destination]); });
    return tables_[destination].data();
}

std::vector<Distance> Distances::build(std::span<const Node> targets) const {
    const std::vector<Length> lengths = tolled_lengths(problem_.network, targets, tolls_);
    std::vector<Distance> table(lengths.size());
    std::vector<Node> queue(targets.begin(), targets.end());
    for (Node target : targets) table[target].cells = 0;
    for (std::size_t head = 0; head < queue.size(); ++head) {
        const int cells = std::min(table[queue[head]].cells + 1, Distance::kUnreachable - 1);
        for (Node previous : problem_.network.predecessors(queue[head])) {
            if (table[previous].reachable()) continue;
            const Length surcharge = std::min(lengths[previous] - cells * kCellLength, 0xFFFF);
            table[previous] = {static_cast<std::uint16_t>(cells), static_cast<std::uint16_t>(surcharge)};
            queue.push_back(previous);
        }
    }
    return table;
}

}  // namespace planner
