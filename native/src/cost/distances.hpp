#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <span>
#include <vector>

#include "cost/traffic.hpp"
#include "problem/corridors.hpp"

namespace planner {

/// The way from one node to a destination.
struct Distance {
    static constexpr std::uint16_t kUnreachable = 0xFFFF;

    /// On the shortest path.
    std::uint16_t cells = kUnreachable;
    /// By how much the cheapest path, tolls included, exceeds that. Saturates.
    std::uint16_t surcharge = 0;

    [[nodiscard]] bool reachable() const { return cells != kUnreachable; }
};

/// Exact distance tables, one per destination, each built when first asked for. Thread-safe.
class Distances {
public:
    explicit Distances(const Problem& problem);

    /// Builds the part of a table that needs no tolls, so that it can be done while they are being assigned.
    void measure_shortest(int destination) const;
    /// There is none at first. Call it before the first `to`.
    void set_traffic(Traffic traffic) { traffic_ = std::move(traffic); }

    /// Makes room for the destinations that an amendment has added. No other thread may be at work.
    void add_destinations();

    [[nodiscard]] const Distance* to(int destination) const;
    [[nodiscard]] Length toll(Node node) const { return traffic_.tolls[node]; }
    [[nodiscard]] float load(Node node) const { return traffic_.loads[node]; }
    [[nodiscard]] const std::uint8_t* tolls() const { return traffic_.tolls.data(); }

private:
    void add_surcharges(int destination) const;

    const Problem& problem_;
    Corridors corridors_;
    std::vector<std::uint8_t> no_tolls_;
    Traffic traffic_;
    mutable std::deque<std::once_flag> measured_, built_;
    mutable std::vector<std::vector<Distance>> tables_;
};

}  // namespace planner
