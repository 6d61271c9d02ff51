#include "search/lns/neighbourhoods.hpp"

#include "search/path/outlook.hpp"

namespace planner {
namespace {

constexpr int kTriesPerPartner = 6;
/// Trains that are further apart than so many steps hardly matter to each other.
constexpr Step kPartnerSlack = 20;

void add_once(const Timetable& timetable, TrainId train, std::vector<TrainId>& trains) {
    if (std::ranges::find(trains, train) == trains.end() && timetable.is_searchable(train))
        trains.push_back(train);
}

}  // namespace

const std::vector<TrainId>& NeighbourhoodBuilder::build(const Timetable& timetable, Neighbourhood kind,
                                                        TrainId seed, Cost delay, int size, Budget& budget) {
    trains_.assign(1, seed);
    size_ = size;
    if (size == 1) return trains_;
    const Route& route = timetable.route(seed);
    const int anchor = timetable.progress(seed).anchor();
    if (kind == Neighbourhood::kTrain || route.empty()) {
        add_blockers(timetable, delay, budget);
    } else if (kind == Neighbourhood::kPartner) {
        add_partners(timetable, budget);
    } else if (kind == Neighbourhood::kStart && anchor == kNone) {
        add_nearest_visitors(timetable, route.front(), true);
    } else {
        int index = std::max(anchor, 0);
        index += random_.below(count(route) - index);
        while (index + 1 < count(route) && !timetable.problem().network.is_intersection(route[index].node))
            ++index;
        add_nearest_visitors(timetable, route[index], false);
    }
    return trains_;
}

void NeighbourhoodBuilder::add_blockers(const Timetable& timetable, Cost delay, Budget& budget) {
    const TrainId seed = trains_.front();
    const Route& route = timetable.route(seed);
    const bool at_home = timetable.progress(seed).anchor() == kNone;
    const Step ready = timetable.anchor_ready(seed);
    Step latest = ready;
    if (at_home)
        latest = route.empty() ? std::min(timetable.problem().rules.horizon,
                                          timetable.problem().trains[seed].latest_arrival)
                               : route.front().enter;
    const LnsTuning& tuning = timetable.tuning().lns;
    const Step earliest = route.empty() ? ready : std::max<Step>(ready, latest - tuning.departure_window);
    const Step time = earliest + random_.below(std::max(1, latest - earliest + 1));
    walk(timetable, time,
         static_cast<Cost>(static_cast<double>(delay) * random_.unit() * random_.unit() * 0.5), budget);
    std::span<TrainId> met = std::span(trains_).subspan(1);
    if (random_.chance(0.3)) random_.shuffle(met);
    trains_.resize(std::min(size_, count(trains_)));
}

void NeighbourhoodBuilder::walk(const Timetable& timetable, Step time, Cost allowance, Budget& budget) {
    const TrainId seed = trains_.front();
    const Problem& problem = timetable.problem();
    const Train& train = problem.trains[seed];
    const Objective& objective = timetable.scenario().objective(seed);
    const CostToGo& cost_to_go = timetable.scenario().cost_to_go(seed);
    const int anchor = timetable.progress(seed).anchor();
    Node node = anchor == kNone ? train.start : timetable.route(seed)[anchor].node;
    if (anchor != kNone) time -= train.speed.dwell(0);
    const auto best_stage = [&](int first) {
        int best = first;
        for (int stage = first + 1; stage <= cost_to_go.last_stage(); ++stage) {
            if (objective.skipping_cost(first, stage) + cost_to_go.from(stage, node, time, 0) <
                objective.skipping_cost(first, best) + cost_to_go.from(best, node, time, 0)) {
                best = stage;
            }
        }
        return best;
    };
    int stage = best_stage(timetable.past(seed).stage);
    int progress = 0;
    int gap = 0;
    for (int cells = 0; cells < problem.network.size() && count(trains_) < 4 * size_; ++cells) {
        Step leave = time + train.speed.dwell(progress);
        progress = train.speed.carry(progress);
        if (stage < cost_to_go.last_stage()) {
            const Stop& stop = train.stops[stage];
            if (stop.has_platform(node)) {
                leave = std::max(leave + 1, stop.earliest_departure);
                stage = best_stage(stage + 1);
            }
        }
        const Occupancy& visits = timetable.at(node);
        gap = visits.gap_at(time, gap);
        for (int visit = std::max(gap - 1, 0);
             visit < visits.size() && visits[visit].enter < leave + problem.movement.headway(); ++visit) {
            // One that leaves just as we enter may be coming towards us.
            if (visits[visit].leave >= time) add_once(timetable, visits[visit].train, trains_);
        }
        budget.charge(1);
        const auto successors = problem.network.successors(node);
        if (objective.is_target(node) || successors.empty()) return;
        time = leave;
        node = successors[0];
        if (successors.size() == 1) continue;
        const auto estimate = [&](Node next) {
            return cost_to_go.from(stage, next, time, progress) +
                   objective.toll_cost(timetable.scenario().distances.toll(next));
        };
        const Node best = std::ranges::min(successors, {}, estimate);
        const Node other = random_.pick(successors);
        const Cost detour = estimate(other) - estimate(best);
        node = detour <= allowance ? other : best;
        if (node == other) allowance -= detour + 1;
        if (estimate(node) >= kInfinite) return;
    }
}

void NeighbourhoodBuilder::add_partners(const Timetable& timetable, Budget& budget) {
    const std::span<const Waypoint> path = timetable.path(trains_.front());
    for (int tries = 0; tries < kTriesPerPartner * size_ && count(trains_) < size_; ++tries) {
        int index = random_.below(count(path));
        int wait = tries % 2 == 0 ? index + 1 : count(path);
        while (wait < count(path) && path[wait].enter == path[wait - 1].enter + path[wait - 1].dwell) ++wait;
        if (wait < count(path)) index = wait;
        const Occupancy& visits = timetable.at(path[index].node);
        const int own = visits.gap_at(path[index].enter) - 1;
        const Step ahead = visits[own].enter - visits[own - 1].leave;
        const Step behind = visits[own].leave == kNever ? kNever : visits[own + 1].enter - visits[own].leave;
        if (std::min(ahead, behind) <= (index == wait ? 2 : random_.below(kPartnerSlack)))
            add_once(timetable, visits[ahead <= behind ? own - 1 : own + 1].train, trains_);
        budget.charge(5);
    }
}

void NeighbourhoodBuilder::add_nearest_visitors(const Timetable& timetable, const Waypoint& waypoint,
                                                bool starters_only) {
    const Occupancy& visits = timetable.at(waypoint.node);
    int after = visits.gap_at(waypoint.enter);
    int before = after - 2;
    while (count(trains_) < size_ && (before >= 0 || after < visits.size())) {
        // Those ahead are the more likely to hold the seed up.
        const bool ahead = after == visits.size() || (before >= 0 && random_.chance(0.7));
        const Visit& visit = visits[ahead ? before-- : after++];
        if (!starters_only || timetable.route(visit.train).front().enter == visit.enter) {
            add_once(timetable, visit.train, trains_);
        }
    }
}

}  // namespace planner
