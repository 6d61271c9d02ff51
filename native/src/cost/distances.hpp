#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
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

/// Exact distance tables, one per destination, each built when first asked for. Thread-safe. Copies share
/// them.
class Distances {
public:
    explicit Distances(const Problem& problem);

    /// For a problem that follows this one's. It keeps the tolls, and on the same network the tables too.
    [[nodiscard]] Distances amended(const Problem& problem) const;
    /// The same tables with tolls. None may have been asked for by `to` yet.
    [[nodiscard]] Distances tolled(Traffic traffic) const;
    [[nodiscard]] bool shares_tables_with(const Distances& other) const { return map_ == other.map_; }

    /// Builds the part of a table that needs no tolls, so that it can be done while they are being assigned.
    void measure_shortest(int destination) const;
    [[nodiscard]] const Distance* to(int destination) const;
    [[nodiscard]] bool is_built(int destination) const { return tables_[destination]->is_built; }
    [[nodiscard]] Length toll(Node node) const { return tolls_[node]; }
    [[nodiscard]] float load(Node node) const { return loads_[node]; }
    [[nodiscard]] const std::uint8_t* tolls() const { return tolls_; }

private:
    struct Map {
        explicit Map(const Network& given) : network(given), corridors(network), no_tolls(given.size()) {}

        Network network;
        Corridors corridors;
        std::vector<std::uint8_t> no_tolls;
    };
    struct Table {
        std::vector<Node> destination;
        std::once_flag measured, built;
        std::atomic<bool> is_built = false;
        std::vector<Distance> by_node;
    };

    void add_destinations(const Problem& problem);
    void set_traffic(Traffic traffic);
    void add_surcharges(Table& table) const;

    std::shared_ptr<const Map> map_;
    std::shared_ptr<const Traffic> traffic_;
    const std::uint8_t* tolls_ = nullptr;
    const float* loads_ = nullptr;
    std::vector<std::shared_ptr<Table>> tables_;
};

}  // namespace planner
