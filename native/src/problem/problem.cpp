#include "problem/problem.hpp"

#include <map>

namespace planner {
namespace {

/// The expected penalty per step of close following from which a headway pays.
constexpr double kTolerableCollisionRisk = 0.02;

template <class T>
std::span<const T> checked_array(const T* data, int size, int limit, const char* message) {
    require(size >= 0 && size <= limit && (data != nullptr || size == 0), message);
    return {data, static_cast<std::size_t>(size)};
}

template <class T>
std::span<const T> checked_range(std::span<const T> all, planner_range range) {
    require(range.first >= 0 && range.count >= 0 && range.count <= count(all) - range.first,
            "a range of places or stops is out of bounds");
    return all.subspan(range.first, range.count);
}

Step checked_time(Step time) {
    require(time >= -PLANNER_MAX_STEPS && time <= PLANNER_MAX_STEPS, "a time is out of range");
    return time;
}

/// Numbers the distinct destinations, so that trains share distance tables.
class DestinationIndex {
public:
    explicit DestinationIndex(Problem& problem) : problem_(problem) {
        for (const std::vector<Node>& nodes : problem.destinations) indices_.emplace(nodes, count(indices_));
    }

    int of(std::span<const Node> given) {
        std::vector<Node> nodes(given.begin(), given.end());
        for (Node node : nodes) require(problem_.network.contains(node), "a target or platform is no node");
        std::ranges::sort(nodes);
        const auto [entry, added] = indices_.emplace(nodes, count(indices_));
        if (added) problem_.destinations.push_back(nodes);
        return entry->second;
    }

private:
    Problem& problem_;
    std::map<std::vector<Node>, int> indices_;
};

void check_numbers(const planner_rules& rules, const planner_objective& weights) {
    require(rules.horizon >= 1 && rules.horizon <= PLANNER_MAX_STEPS, "the step limit is out of range");
    require(rules.shortest_breakdown >= 0 && rules.shortest_breakdown <= rules.longest_breakdown &&
                rules.longest_breakdown <= PLANNER_MAX_STEPS,
            "the breakdowns' lengths are out of range");
    require(rules.headway >= 0 && rules.headway <= PLANNER_MAX_STEPS, "the headway is out of range");
    for (double number : {rules.breakdown_rate, weights.cancellation_factor, weights.cancellation_buffer,
                          weights.unreached_minimum, weights.stop_missed, weights.stop_late,
                          weights.stop_early, weights.collision}) {
        require(number >= 0 && number <= 1e6, "a reward weight or the breakdown rate is not within 0 to 1e6");
    }
}

}  // namespace

Problem::Problem(const planner_problem& given, std::vector<std::vector<Node>> known_destinations)
    : network(checked_array(given.nodes, given.node_count, PLANNER_MAX_NODES, "too many rail nodes")),
      destinations(std::move(known_destinations)),
      rules(given.rules),
      weights(given.objective),
      brakes(given.brakes),
      movement(rules, std::max<Step>(rules.headway,
                                     !weights.every_halt_collides &&
                                         weights.collision * rules.breakdown_rate > kTolerableCollisionRisk)),
      horizon(weights.flow_time ? 2 * PLANNER_MAX_STEPS : rules.horizon),
      instructions_(std::clamp<int>(given.train_count, 0, PLANNER_MAX_TRAINS)),
      is_platform_(network.size()) {
    check_numbers(rules, weights);
    require(
        brakes.braking == 0 || (brakes.braking >= 1e-4 && brakes.braking <= 1 && brakes.acceleration > 0 &&
                                brakes.rounding >= 0 && brakes.rounding <= 1e-6),
        "the acceleration or the braking is out of range");
    require(!weights.flow_time || !weights.punctuality, "flow time and punctuality exclude each other");
    weights.every_halt_collides = weights.every_halt_collides && weights.collision > 0;
    const auto places = checked_array(given.places, given.place_count, kNever, "bad array of places");
    const auto stops = checked_array(given.stops, given.stop_count, kNever, "bad array of stops");
    DestinationIndex index(*this);
    for (const planner_train& train :
         checked_array(given.trains, given.train_count, PLANNER_MAX_TRAINS, "too many trains")) {
        require(train.start == kNone || network.contains(train.start), "a train's start is no node");
        require(train.speed_numerator >= 1 && train.speed_numerator <= train.speed_denominator &&
                    train.speed_denominator <= PLANNER_MAX_SPEED_DENOMINATOR,
                "a train's speed is not a fraction between 1/1000 and 1");
        require(train.rated_speed == 0 || (train.rated_speed >= 1e-4 && train.rated_speed <= 1),
                "a train's rated speed is out of range");
        require(train.stops.count <= PLANNER_MAX_STOPS, "a train has more than 100 stops");
        require(train.stops.count == 0 || !weights.flow_time, "flow time knows no stops");
        trains.push_back({train.start,
                          {train.speed_numerator, train.speed_denominator},
                          checked_time(train.earliest_entry),
                          checked_time(train.latest_arrival),
                          index.of(checked_range(places, train.targets)),
                          {},
                          train.rated_speed});
        for (const planner_stop& stop : checked_range(stops, train.stops)) {
            Stop& added = trains.back().stops.emplace_back(
                Stop{{}, checked_time(stop.latest_arrival), checked_time(stop.earliest_departure)});
            for (const Node& node : checked_range(places, stop.platforms)) {
                added.platforms.push_back({node, index.of({&node, 1})});
                is_platform_[node] = true;
            }
        }
    }
    require(std::int64_t{network.size()} * count(destinations) <= PLANNER_MAX_TABLE_ENTRIES,
            "too many distinct targets and platforms for a map of this size");
}

std::vector<TrainId> Problem::amend(const planner_problem& given) {
    Problem amended(given, destinations);
    require(amended.network.extends(network) && amended.trains.size() == trains.size(),
            "an amendment must keep the network and the number of trains");
    std::vector<TrainId> edited;
    for (TrainId train = 0; train < count(trains); ++train) {
        if (trains[train] != amended.trains[train]) edited.push_back(train);
    }
    amended.inherit(*this);
    *this = std::move(amended);
    return edited;
}

void Problem::inherit(const Problem& earlier) {
    torn_up_since_ = earlier.torn_up_since_;
    if (has_torn_up()) torn_up_since_.resize(network.resource_count(), kNever);
    if (earlier.is_cautious_ && needs_caution()) turn_cautious();
    instruct(earlier.instructions_);
}

void Problem::instruct(Instructions given) {
    instructions_ = std::move(given);
    has_locks_ = instructions_.has_locks();
    index_closures();
}

void Problem::set_torn_up(std::span<const Node> nodes, Step now) {
    std::vector<Step> since(nodes.empty() ? 0 : network.resource_count(), kNever);
    for (Node node : nodes) {
        const Resource resource = network.resource(node);
        since[resource] = is_torn_up(node) ? torn_up_since_[resource] : now + 1;
    }
    torn_up_since_ = std::move(since);
    index_closures();
}

void Problem::index_closures() {
    std::vector<Closure> all = instructions_.closures;
    for (Resource resource = 0; resource < count(torn_up_since_); ++resource) {
        if (torn_up_since_[resource] != kNever) all.push_back({resource, {-kNever, kNever}, 0});
    }
    closures_ = Closures(std::move(all), network.resource_count(), further_notice());
}

void Problem::turn_cautious() {
    is_cautious_ = true;
    movement = MovementRules(rules, 1);
}

Problem Problem::in_hindsight() const {
    Instructions known(count(trains));
    for (const auto& [resource, window, since] : instructions_.closures)
        known.closures.push_back({resource, {std::max(window.from, since), window.until}, 0});
    for (Resource resource = 0; resource < count(torn_up_since_); ++resource)
        known.closures.push_back({resource, {torn_up_since_[resource], kNever}, 0});
    Problem problem = *this;
    problem.torn_up_since_.clear();
    problem.instruct(std::move(known));
    return problem;
}

}  // namespace planner
