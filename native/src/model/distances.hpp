#pragma once

#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

#include "model/problem.hpp"

namespace planner {

/// A length in units of 1 / kCellLength of a cell.
using Length = std::int32_t;
constexpr Length kCellLength = 8;
constexpr Length kMaxToll = 255 - kCellLength;

/// The way from one node to a destination.
struct Distance {
    static constexpr std::uint16_t kUnreachable = 0xFFFF;

    /// On the shortest path.
    std::uint16_t cells = kUnreachable;
    /// By how much the cheapest path, tolls included, exceeds that. Saturates.
    std::uint16_t surcharge = 0;

    [[nodiscard]] bool reachable() const { return cells != kUnreachable; }
};

/// Every node's length to the nearest of `targets`, where entering a node costs a cell and its toll.
/// kNever where there is no way. Dial's algorithm.
std::vector<Length> tolled_lengths(const Network& network, std::span<const Node> targets,
                                   std::span<const std::uint8_t> tolls);

/// Exact distance tables, one per destination, each built when first asked for. Thread-safe.
class Distances {
public:
    Distances(const Problem& problem, std::vector<std::uint8_t> tolls);

    [[nodiscard]] const Distance* to(int destination) const;
    [[nodiscard]] Length toll(Node node) const { return tolls_[node]; }

private:
    [[nodiscard]] std::vector<Distance> build(std::span<const Node> targets) const;

    const Problem& problem_;
    std::vector<std::uint8_t> tolls_;
    mutable std::vector<std::once_flag> built_;
    mutable std::vector<std::vector<Distance>> tables_;
};

}  // namespace planner
