#include "problem/corridors.hpp"

#include <algorithm>

namespace planner {
namespace {

/// Lengths within one bucket of the queue are taken in any order, and the few that were taken too soon are
/// corrected.
constexpr Length kBucketWidth = 4 * kCellLength;

}  // namespace

Corridors::Corridors(const Network& network) : network_(network), firsts_(network.size()) {
    for (Node node = 0; node < network.size(); ++node) {
        const auto before = network.predecessors(node);
        const bool continues =
            before.size() == 1 && before[0] == node - 1 && network.successors(node - 1).size() == 1;
        firsts_[node] = continues ? firsts_[node - 1] : node;
    }
}

void Corridors::tolled_lengths(std::span<const Node> targets, std::span<const std::uint8_t> tolls,
                               std::vector<Length>& lengths) const {
    struct Entry {
        Node node;
        Length length;
        int next;
    };
    std::vector<Entry> entries;
    std::vector<int> buckets;
    entries.reserve(firsts_.size() / 2);
    lengths.assign(firsts_.size(), kNever);
    const auto reach = [&](Node node, Length length) {
        if (length >= lengths[node]) return;
        lengths[node] = length;
        for (const Node first = firsts_[node]; node > first; --node) {
            length += kCellLength + tolls[node];
            if (length >= lengths[node - 1]) return;
            lengths[node - 1] = length;
        }
        const int bucket = length / kBucketWidth;
        if (bucket >= count(buckets)) buckets.resize(2 * bucket + 64, kNone);
        entries.push_back({node, length, buckets[bucket]});
        buckets[bucket] = count(entries) - 1;
    };
    for (Node target : targets) reach(target, 0);
    for (int bucket = 0; bucket < count(buckets); ++bucket) {
        while (buckets[bucket] != kNone) {
            const Entry entry = entries[buckets[bucket]];
            buckets[bucket] = entry.next;
            if (lengths[entry.node] != entry.length) continue;
            for (Node previous : network_.predecessors(entry.node))
                reach(previous, entry.length + kCellLength + tolls[entry.node]);
        }
    }
}

}  // namespace planner
