#include "cost/traffic.hpp"

#include "problem/corridors.hpp"

namespace planner {
namespace {

constexpr int kRounds = 3;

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

std::vector<float> loads_of(const Network& network, const std::vector<int>& flow, double per_train) {
    std::vector<int> passing(network.resource_count());
    for (Node node = 0; node < network.size(); ++node) passing[network.resource(node)] += flow[node];
    std::vector<float> loads;
    for (Node node = 0; node < network.size(); ++node)
        loads.push_back(static_cast<float>(per_train * passing[network.resource(node)]));
    return loads;
}

}  // namespace

Traffic assign_traffic(const Problem& problem, const Tuning& tuning, Budget& budget) {
    const Steering& steering = tuning.steering;
    const Network& network = problem.network;
    const auto origins = origins_by_destination(problem);
    std::vector<std::vector<Node>> paths(origins.size());
    std::vector<int> flow(network.size());
    std::vector<std::uint8_t> tolls(network.size());
    // The toll against the flow rises by rounds, so that the first trains do not fix the directions for all.
    double strength = 1;
    const double per_train = 1.0 / problem.rules.horizon;
    const auto update_toll = [&](Node node) {
        const Node opposite = network.opposite(node);
        const int opposing = opposite == kNone ? 0 : flow[opposite];
        const double imbalance = opposing == 0 ? 0 : (opposing - flow[node]) / (opposing + flow[node] + 2.0);
        const double against =
            strength * steering.against * opposing * std::max(0.0, 1 + steering.minority * imbalance);
        const double cells = steering.track + per_train * (against + steering.along * flow[node]);
        tolls[node] = static_cast<std::uint8_t>(std::min<double>(cells * kCellLength + 0.5, kMaxToll));
    };
    const auto add_flow = [&](const std::vector<Node>& nodes, int change) {
        for (Node node : nodes) flow[node] += change;
        for (Node node : nodes) {
            update_toll(node);
            if (network.opposite(node) != kNone) update_toll(network.opposite(node));
        }
    };
    const Corridors corridors(network);
    std::vector<Length> lengths;
    for (int round = 0; round <= kRounds; ++round) {
        strength = round < kRounds ? (round + 1.0) / kRounds : 1;
        for (Node node = 0; node < network.size(); ++node) update_toll(node);
        for (int destination = 0; round < kRounds && destination < count(origins) && !budget.spent();
             ++destination) {
            if (origins[destination].empty()) continue;
            add_flow(paths[destination], -1);
            paths[destination].clear();
            corridors.tolled_lengths(problem.destinations[destination], tolls, lengths);
            for (Node origin : origins[destination]) {
                append_cheapest_path(network, origin, lengths, tolls, paths[destination]);
            }
            add_flow(paths[destination], 1);
            budget.charge(network.size() / 4);
        }
    }
    return {std::move(tolls), loads_of(network, flow, per_train)};
}

}  // namespace planner
