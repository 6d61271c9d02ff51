#include "cost/distances.hpp"

namespace planner {

Distances::Distances(const Problem& problem) : map_(std::make_shared<Map>(problem.network)) {
    set_traffic({});
    add_destinations(problem);
}

Distances Distances::amended(const Problem& problem) const {
    const bool is_same = problem.network.size() == map_->network.size() &&
                         problem.network.link_count() == map_->network.link_count();
    Distances next = is_same ? *this : Distances(problem).tolled(*traffic_);
    next.add_destinations(problem);
    return next;
}

Distances Distances::tolled(Traffic traffic) const {
    Distances next = *this;
    next.set_traffic(std::move(traffic));
    return next;
}

void Distances::set_traffic(Traffic traffic) {
    traffic.tolls.resize(map_->network.size());
    traffic.loads.resize(map_->network.size());
    traffic_ = std::make_shared<Traffic>(std::move(traffic));
    tolls_ = traffic_->tolls.data();
    loads_ = traffic_->loads.data();
}

void Distances::add_destinations(const Problem& problem) {
    for (int destination = count(tables_); destination < count(problem.destinations); ++destination)
        tables_.emplace_back(std::make_shared<Table>())->destination = problem.destinations[destination];
}

const Distance* Distances::to(int destination) const {
    Table& table = *tables_[destination];
    std::call_once(table.built, [&] {
        measure_shortest(destination);
        add_surcharges(table);
        table.is_built = true;
    });
    return table.by_node.data();
}

void Distances::measure_shortest(int destination) const {
    Table& table = *tables_[destination];
    std::call_once(table.measured, [&] {
        std::vector<Length> shortest;
        map_->corridors.tolled_lengths(table.destination, map_->no_tolls, shortest);
        table.by_node.resize(shortest.size());
        for (Node node = 0; node < count(shortest); ++node) {
            if (shortest[node] == kNever) continue;
            table.by_node[node].cells = static_cast<std::uint16_t>(
                std::min(shortest[node] / kCellLength, Distance::kUnreachable - 1));
        }
    });
}

void Distances::add_surcharges(Table& table) const {
    std::vector<Length> cheapest;
    map_->corridors.tolled_lengths(table.destination, traffic_->tolls, cheapest);
    for (Node node = 0; node < count(cheapest); ++node) {
        Distance& distance = table.by_node[node];
        if (!distance.reachable()) continue;
        distance.surcharge =
            static_cast<std::uint16_t>(std::min(cheapest[node] - distance.cells * kCellLength, 0xFFFF));
    }
}

}  // namespace planner
