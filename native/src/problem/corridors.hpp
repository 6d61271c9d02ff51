#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "problem/network.hpp"

namespace planner {

/// A length in units of 1 / kCellLength of a cell.
using Length = std::int32_t;
constexpr Length kCellLength = 8;
constexpr Length kMaxToll = 255 - kCellLength;

/// The network as a graph of corridors: runs of consecutive nodes with one way in, and ways out only at their
/// end. Shortest paths need a queue only for these. The better the nodes are numbered, the longer the runs.
class Corridors {
public:
    explicit Corridors(const Network& network);

    /// Every node's length to the nearest of `targets`, where entering a node costs a cell and its toll.
    /// kNever where there is no way. Dijkstra's algorithm.
    void tolled_lengths(std::span<const Node> targets, std::span<const std::uint8_t> tolls,
                        std::vector<Length>& lengths) const;

private:
    const Network& network_;
    /// For each node, the first of its corridor.
    std::vector<Node> firsts_;
};

}  // namespace planner
