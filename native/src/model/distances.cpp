#include "model/distances.hpp"

namespace planner {

Distances::Distances(const Problem& problem, std::vector<std::uint8_t> tolls)
    : problem_(problem),
      corridors_(problem.network),
      tolls_(std::move(tolls)),
      no_tolls_(tolls_.size()),
      built_(problem.destinations.size()),
      tables_(problem.destinations.size()) {}

const Distance* Distances::to(int destination) const {
    std::call_once(built_[destination],
                   [&] { tables_[destination] = build(problem_.destinations[destination]); });
    return tables_[destination].data();
}

std::vector<Distance> Distances::build(std::span<const Node> targets) const {
    std::vector<Length> shortest, cheapest;
    corridors_.tolled_lengths(targets, no_tolls_, shortest);
    corridors_.tolled_lengths(targets, tolls_, cheapest);
    std::vector<Distance> table(shortest.size());
    for (Node node = 0; node < count(table); ++node) {
        if (shortest[node] == kNever) continue;
        const int cells = std::min(shortest[node] / kCellLength, Distance::kUnreachable - 1);
        const Length surcharge = std::min(cheapest[node] - cells * kCellLength, 0xFFFF);
        table[node] = {static_cast<std::uint16_t>(cells), static_cast<std::uint16_t>(surcharge)};
    }
    return table;
}

}  // namespace planner
