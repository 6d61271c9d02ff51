#include "simulation/simulator.hpp"

namespace planner {
namespace {

/// The finaliser of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014).
std::uint64_t scramble(std::uint64_t bits) {
    bits += 0x9E3779B97F4A7C15ULL;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL;
    return bits ^ bits >> 31;
}

/// A length from `shortest` to `longest` at a Poisson rate, or 0.
Step draw(std::uint64_t key, double rate, Step shortest, Step longest) {
    const std::uint64_t bits = scramble(key);
    if (static_cast<double>(bits >> 11) * 0x1p-53 >= -std::expm1(-rate)) return 0;
    return shortest + static_cast<Step>(scramble(bits) % (longest - shortest + 1));
}

}  // namespace

Simulator::Simulator(std::shared_ptr<const Scenario> scenario, std::uint64_t seed, planner_delays delays)
    : scenario_(std::move(scenario)),
      problem_(scenario_->problem),
      seed_(scramble(seed)),
      delays_(delays),
      states_(problem_.trains.size(),
              {kNone, 0, 0, problem_.movement.setting_off_commits() ? PLANNER_STOPPED : PLANNER_WAITING, 0}),
      rewards_(states_.size()),
      routes_(states_.size()),
      claims_(states_.size()),
      occupants_(problem_.network.resource_count(), kNone),
      claimants_(occupants_) {
    require(delays.rate >= 0 && delays.shortest >= 0 && delays.shortest <= delays.longest &&
                delays.longest <= PLANNER_MAX_STEPS,
            "the departure delays are out of range");
}

void Simulator::resume(const State& state, std::span<const Route> routes) {
    now_ = state.now;
    states_ = state.seen;
    for (TrainId train = 0; train < count(states_); ++train) {
        const Node node = states_[train].node;
        routes_[train].assign(routes[train].begin(),
                              routes[train].begin() + (state.progress[train].position + 1));
        if (node != kNone && routes_[train].empty())
            routes_[train].push_back({problem_.trains[train].start, now_});
        if (node >= 0) occupants_[problem_.network.resource(node)] = train;
        arrived_ += node == PLANNER_ARRIVED;
    }
}

Step Simulator::new_breakdown(TrainId id, std::span<const Step> given) const {
    const planner_rules& rules = problem_.rules;
    const std::uint64_t key = seed_ + (std::uint64_t(id) << 32 | std::uint64_t(now_));
    const Train& train = problem_.trains[id];
    const Node node = states_[id].node;
    const auto is_here = [&](const Stop& stop) { return stop.has_platform(node); };
    // Flatland asks for a departure delay first, and a train that has one cannot break down.
    if (node >= 0 && is_stopped(states_[id]) &&
        (node == train.start || std::ranges::any_of(train.stops, is_here))) {
        const Step delay = given.empty() ? draw(~key, delays_.rate, delays_.shortest, delays_.longest)
                                         : given[count(states_) + id];
        if (delay > 0) return delay;
    }
    return given.empty() ? draw(key, rules.breakdown_rate, rules.shortest_breakdown, rules.longest_breakdown)
                         : given[id];
}

void Simulator::step(std::span<const Action> actions, std::span<const Step> breakdowns) {
    require(!is_over(), "the episode is over");
    ++now_;
    std::ranges::fill(rewards_, 0);
    for (TrainId train = 0; train < count(states_); ++train) {
        planner_state& state = states_[train];
        claims_[train] = kNone;
        if (state.node == PLANNER_ARRIVED) continue;
        if (state.broken == 0) state.broken = new_breakdown(train, breakdowns);
        claims_[train] = claim(train, actions[train]);
        if (problem_.is_torn_up(claims_[train]) || problem_.is_torn_up(state.node)) claims_[train] = kNone;
    }
    problem_.movement.moves_in_index_order() ? settle_claims_in_index_order() : settle_claims();
    for (TrainId train = 0; train < count(states_); ++train) {
        planner_state& state = states_[train];
        if (state.node == PLANNER_ARRIVED) continue;
        if (problem_.movement.setting_off_commits()) {
            finish_committed(train);
        } else if (problem_.movement.setting_off_fixes_branch()) {
            finish_saved(train, actions[train]);
        } else {
            finish_fractional(train, actions[train]);
        }
        state.broken = std::max(state.broken - 1, 0);
        if (state.node >= 0 && is_stopped(state)) routes_[train].back().halted = true;
    }
    charge();
}

Node Simulator::claim(TrainId train, Action action) {
    planner_state& state = states_[train];
    const Train& given = problem_.trains[train];
    const Action move =
        problem_.movement.effective_move(problem_.network, problem_.trains[train], state, action);
    const Node next = problem_.movement.heads_for(problem_.network, problem_.trains[train], state, action);
    const bool at_home = state.node == kNone;
    if (problem_.movement.setting_off_fixes_branch() && state.motion != PLANNER_WAITING && is_move(move))
        state.committed = static_cast<int>(move);
    if (at_home) {
        if (problem_.movement.setting_off_commits()) return next;
        if (problem_.movement.setting_off_fixes_branch()) return state.committed ? given.start : kNone;
        if (is_stopped(state)) return next;
        const bool stops =
            action == Action::kStop && given.start != kNone && problem_.network.can_halt(given.start);
        return !problem_.movement.can_enter(problem_.trains[train], state, now_) ? kNone
               : stops                                                           ? given.start
                                                                                 : next;
    }
    if (state.broken > 0) return kNone;
    const bool leaves = given.speed.dwell(state.progress) == 1;
    if (problem_.movement.setting_off_commits()) {
        state.motion = next == kNone ? PLANNER_STOPPED : PLANNER_MOVING;
        state.committed = next == kNone ? 0 : static_cast<int>(move);
        state.progress += next != kNone && !leaves;
    }
    return leaves ? next : kNone;
}

void Simulator::settle_claims() {
    const Network& network = problem_.network;
    std::vector<TrainId> claiming;
    for (TrainId train = 0; train < count(states_); ++train) {
        if (claims_[train] == kNone) continue;
        const Resource resource = network.resource(claims_[train]);
        if (claimants_[resource] != kNone) {
            claims_[train] = kNone;
        } else {
            claimants_[resource] = train;
            claiming.push_back(train);
        }
    }
    std::vector<Resource> claimed;
    for (TrainId train : claiming) claimed.push_back(network.resource(claims_[train]));
    for (int index = 0; index < count(claiming); ++index) {
        const TrainId train = claiming[index];
        const TrainId ahead = occupants_[claimed[index]];
        if (ahead != kNone &&
            (claims_[ahead] == kNone || occupants_[network.resource(claims_[ahead])] == train))
            refuse(train);
    }
    for (int index = 0; index < count(claiming); ++index) {
        claimants_[claimed[index]] = kNone;
        const Node node = states_[claiming[index]].node;
        if (claims_[claiming[index]] != kNone && node != kNone) occupants_[network.resource(node)] = kNone;
    }
}

void Simulator::settle_claims_in_index_order() {
    const Network& network = problem_.network;
    for (TrainId train = 0; train < count(states_); ++train) {
        const Node next = claims_[train];
        if (next == kNone || occupants_[network.resource(next)] != kNone) {
            claims_[train] = kNone;
            continue;
        }
        if (states_[train].node != kNone) occupants_[network.resource(states_[train].node)] = kNone;
        if (!problem_.is_target(train, next)) occupants_[network.resource(next)] = train;
    }
}

void Simulator::refuse(TrainId train) {
    while (train != kNone && claims_[train] != kNone) {
        claims_[train] = kNone;
        train =
            states_[train].node == kNone ? kNone : claimants_[problem_.network.resource(states_[train].node)];
    }
}

void Simulator::enter(TrainId train, Node node) {
    planner_state& state = states_[train];
    routes_[train].push_back({.node = node, .enter = now_});
    if (state.node != kNone) state.progress = problem_.trains[train].speed.carry(state.progress);
    state.node = node;
    state.committed = 0;
    if (problem_.is_target(train, node)) {
        state = {PLANNER_ARRIVED, 0, 0, PLANNER_MOVING, 0};
        ++arrived_;
    } else {
        occupants_[problem_.network.resource(node)] = train;
    }
}

void Simulator::finish_committed(TrainId train) {
    if (claims_[train] != kNone) enter(train, claims_[train]);
}

void Simulator::finish_at_home(TrainId train, bool enters, bool enters_stopped) {
    planner_state& state = states_[train];
    const bool is_due = now_ + 1 >= problem_.trains[train].earliest_entry;
    if (state.broken > 0) {
        state.motion = PLANNER_BROKEN_DOWN;
    } else if (!is_stopped(state) && !is_due) {
        state.motion = PLANNER_WAITING;
    } else {
        const bool halts = enters_stopped && state.motion == PLANNER_BROKEN_DOWN;
        enters = enters && state.motion != PLANNER_WAITING;
        state.motion = enters ? PLANNER_MOVING : PLANNER_STOPPED;
        if (enters || halts) enter(train, problem_.trains[train].start);
    }
}

void Simulator::finish_saved(TrainId train, Action action) {
    planner_state& state = states_[train];
    const bool goes =
        is_move(problem_.movement.effective_move(problem_.network, problem_.trains[train], state, action));
    const bool may_leave = claims_[train] != kNone;
    if (state.node == kNone) {
        const Node start = problem_.trains[train].start;
        // An order that leads nowhere counts as one to stop, and that puts a train on the map unchecked.
        const bool stops = !goes && action != Action::kNothing && start != kNone &&
                           occupants_[problem_.network.resource(start)] == kNone;
        return finish_at_home(train, goes && may_leave, stops);
    }
    const bool leaves = problem_.trains[train].speed.dwell(state.progress) == 1;
    const bool runs = goes && (leaves ? may_leave : state.motion != PLANNER_BROKEN_DOWN);
    state.motion = state.broken > 0 ? PLANNER_BROKEN_DOWN : runs ? PLANNER_MOVING : PLANNER_STOPPED;
    if (state.motion == PLANNER_MOVING && leaves) return enter(train, claims_[train]);
    state.progress += state.motion == PLANNER_MOVING;
    if (state.progress == 0) state.committed = 0;
}

void Simulator::finish_fractional(TrainId train, Action action) {
    planner_state& state = states_[train];
    const bool goes =
        is_move(problem_.movement.effective_move(problem_.network, problem_.trains[train], state, action));
    const bool may_leave = claims_[train] != kNone;
    if (state.node == kNone) return finish_at_home(train, goes && may_leave, may_leave);
    const Speed speed = problem_.trains[train].speed;
    const bool leaves = speed.dwell(state.progress) == 1;
    const bool was_moving = state.motion == PLANNER_MOVING;
    const bool allowed =
        goes ? !leaves || may_leave
             : problem_.network.can_halt(state.node) && !is_move(action) &&
                   !problem_.is_torn_up(problem_.network.successor(state.node, Action::kForward));
    state.motion = state.broken > 0 ? PLANNER_BROKEN_DOWN
                   : !allowed       ? PLANNER_BLOCKED
                   : goes           ? PLANNER_MOVING
                                    : PLANNER_STOPPED;
    if (was_moving && is_stopped(state) && (!allowed || problem_.weights.every_halt_collides))
        rewards_[train] -= problem_.weights.collision * speed.value();
    if (state.motion != PLANNER_MOVING) return;
    if (leaves) return enter(train, claims_[train]);
    state.progress += speed.numerator;
}

void Simulator::charge() {
    const planner_objective& weights = problem_.weights;
    const bool at_the_end = problem_.movement.setting_off_fixes_branch() || weights.punctuality;
    for (TrainId train = 0; train < count(states_); ++train) {
        const bool arrived = states_[train].node == PLANNER_ARRIVED;
        if (weights.flow_time) {
            rewards_[train] = arrived_ == count(states_) ? 1
                              : arrived                  ? 0
                                                         : -problem_.trains[train].speed.value();
        } else if (arrived && !at_the_end ? routes_[train].back().enter == now_ : is_over()) {
            rewards_[train] +=
                (weights.punctuality ? count(problem_.trains[train].stops) + 2 : 0) - final_penalty(train);
        }
    }
}

double Simulator::final_penalty(TrainId train) const {
    const Route& route = routes_[train];
    const Progress at_the_end{
        {.ready = kNever, .halted = !route.empty() && route.back().halted, .standing = true},
        count(route) - 1};
    return total(scenario_->objective(train).penalties(route, at_the_end));
}

}  // namespace planner
