#include "cost/distances.hpp"

namespace planner {

Distances::Distances(const Problem& problem)
    : problem_(problem),
      corridors_(problem.network),
      no_tolls_(problem.network.size()),
      traffic_{no_tolls_, std::vector<float>(no_tolls_.size())} {
    add_destinations();
}

void Distances::add_destinations() {
    while (tables_.size() < problem_.destinations.size()) {
        measured_.emplace_back();
        built_.emplace_back();
        tables_.emplace_back();
    }
}

const Distance* Distances::to(int destination) const {
    std::call_once(built_[destination], [&] {
        measure_shortest(destination);
        add_surcharges(destination);
    });
    return tables_[destination].data();
}

void Distances::measure_shortest(int destination) const {
    std::call_once(measured_[destination], [&] {
        std::vector<Length> shortest;
        corridors_.tolled_lengths(problem_.destinations[destination], no_tolls_, shortest);
        std::vector<Distance>& table = tables_[destination];
        table.resize(shortest.size());
        for (Node node = 0; node < count(table); ++node) {
            if (shortest[node] == kNever) continue;
            table[node].cells = static_cast<std::uint16_t>(
                std::min(shortest[node] / kCellLength, Distance::kUnreachable - 1));
        }
    });
}

void Distances::add_surcharges(int destination) const {
    std::vector<Length> cheapest;
    corridors_.tolled_lengths(problem_.destinations[destination], traffic_.tolls, cheapest);
    std::vector<Distance>& table = tables_[destination];
    for (Node node = 0; node < count(table); ++node) {
        if (!table[node].reachable()) continue;
        table[node].surcharge =
            static_cast<std::uint16_t>(std::min(cheapest[node] - table[node].cells * kCellLength, 0xFFFF));
    }
}

}  // namespace planner
