#include "model/traffic.hpp"

#include "model/distances.hpp"

namespace planner {
namespace {

/// The nodes from which trains set out for each destination, taking each stop's first platform.
std::vector<std::vector<Node>> origins_by_destination(const Problem& problem) {
    std::vector<std::vector<Node>> origins(problem.destinations.size());
    for (const Train& train : problem.trains) {
        if (train.start == kNone) continue;
        Node origin = train.start;
        for (const Stop& stop : train.stops) {
            if (stop.platforms.empty()) continue;
            origins[stop.platforms[0].destination].push_back(origin);
            origin = stop.platforms[0].node;
        }
        origins[train.destination].push_back(origin);
    }
    return origins;
}

void append_cheapest_path(const Network& network, Node node, const std::vector<Length>& lengths,
                          const std::vector<std::uint8_t>& tolls, std::vector<Node>& path) {
    while (lengths[node] > 0 && lengths[node] < kNever) {
        node = std::ranges::min(network.successors(node), {},
                                [&](Node next) { return lengths[next] + tolls[next]; });
        path.push_back(node);
    }
}

}  // namespace

std::vector<std::uint8_t> assign_traffic(const Problem& problem, const Tuning& tuning, Budget& budget) {
    const Steering& steering = tuning.steering;
    const Network& network = problem.network;
    const auto origins = origins_by_destination(problem);
    std::vector<std::vector<Node>> paths(origins.size());
    std::vector<int> flow(network.size());
    std::vector<std::uint8_t> tolls(network.size());
    const double per_train = 1.0 / problem.rules.horizon;
    const auto update_tolls = [&] {
        for (Node node = 0; node < network.size(); ++node) {
            const Node opposite = network.opposite(node);
            const int opposing = opposite == kNone ? 0 : flow[opposite];
            const double cells =
                steering.track + per_train * (steering.against * opposing + steering.along * flow[node]);
            tolls[node] = static_cast<std::uint8_t>(std::min<double>(cells * kCellLength + 0.5, kMaxToll));
        }
    };
    for (int round = 0; round < tuning.first_plan.assignment_rounds; ++round) {
        for (int destination = 0; destination < count(origins) && !budget.spent(); ++destination) {
            if (origins[destination].empty()) continue;
            for (Node node : paths[destination]) --flow[node];
            paths[destination].clear();
            update_tolls();
            const auto lengths = tolled_lengths(network, problem.destinations[destination], tolls);
            for (Node origin : origins[destination]) {
                append_cheapest_path(network, origin, lengths, tolls, paths[destination]);
            }
            for (Node node : paths[destination]) ++flow[node];
            budget.charge(network.size());
        }
    }
    update_tolls();
    return tolls;
}

}  // namespace planner
