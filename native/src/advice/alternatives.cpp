#include "advice/alternatives.hpp"

#include <array>
#include <set>

#include "search/path/sipp.hpp"
#include "timetable/transaction.hpp"

namespace planner {
namespace {

/// So many decisions of each kind are tried for each alternative that is wanted.
constexpr int kTriesPerAlternative = 15;
/// Two trains that pass a cell far apart hardly compete for it. Each step between counts as so many to come.
constexpr Step kSlackWeight = 4;
constexpr int kKinds = PLANNER_DECISION_SKIP + 1;

struct Candidate {
    planner_decision decision;
    /// Those with the least are tried first.
    Step due;
};

/// A decision that could be carried out, with the new paths of its one or two trains.
struct Found {
    planner_decision decision;
    Cost penalty = 0, cost = 0;
    Step delay = 0;
    std::vector<std::pair<TrainId, Path>> paths{};
    /// The trains, nodes and steps of those that have changed. Two decisions may come to the same.
    std::set<std::tuple<TrainId, Node, Step>> changes{};
};

std::array<std::vector<Candidate>, kKinds> list_candidates(const Timetable& timetable) {
    const Network& network = timetable.problem().network;
    std::array<std::vector<Candidate>, kKinds> candidates;
    const auto add = [&](const planner_decision& decision, Step due) {
        candidates[decision.kind].push_back({decision, due});
    };
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (!timetable.is_searchable(train)) continue;
        const Route& route = timetable.route(train);
        std::set<TrainId> leaders;
        for (int index = timetable.progress(train).anchor() + 1; index < count(route); ++index) {
            const auto [node, enter] = std::pair(route[index].node, route[index].enter);
            const Visit& ahead = timetable.at(node)[timetable.at(node).gap_at(enter) - 2];
            if (ahead.enter > timetable.now() && !ahead.pinned && ahead.train != train &&
                timetable.is_searchable(ahead.train) && leaders.insert(ahead.train).second)
                add({PLANNER_DECISION_FIRST, train, ahead.train, node, kNone},
                    enter + kSlackWeight * (enter - ahead.leave));
            const auto is_other_way = [&](Node next) {
                return next != node && timetable.scenario().objective(train).to_target(next).reachable();
            };
            if (index > 0 && std::ranges::any_of(network.successors(route[index - 1].node), is_other_way))
                add({PLANNER_DECISION_DETOUR, train, kNone, node, kNone}, enter);
            if (route[index].stop != kNone)
                add({PLANNER_DECISION_SKIP, train, kNone, node, route[index].stop}, enter);
        }
    }
    for (auto& of_kind : candidates) std::ranges::stable_sort(of_kind, {}, &Candidate::due);
    return candidates;
}

/// Tries decisions on a timetable, and leaves it as it was.
class Trial {
public:
    explicit Trial(const Timetable& timetable) : before_(timetable), timetable_(timetable) {}

    std::optional<Found> run(planner_decision decision) {
        std::vector<TrainId> trains{decision.train};
        if (decision.other != kNone) trains.push_back(decision.other);
        Transaction transaction(timetable_);
        for (TrainId train : trains) transaction.lift(train);
        const bool is_done = decision.kind == PLANNER_DECISION_FIRST    ? go_first(transaction, decision)
                             : decision.kind == PLANNER_DECISION_DETOUR ? go_round(transaction, decision)
                                                                        : skip(transaction, decision);
        if (!is_done) return std::nullopt;
        Found found{decision};
        const Step horizon = before_.problem().rules.horizon;
        for (TrainId train : trains) {
            const Step old = before_.arrival(train), arrival = timetable_.arrival(train);
            if (old <= horizon && arrival > horizon) return std::nullopt;
            found.penalty += timetable_.penalty(train) - before_.penalty(train);
            found.cost += timetable_.cost(train) - before_.cost(train);
            found.delay += old <= horizon ? arrival - old : 0;
            const auto path = timetable_.path(train);
            found.paths.emplace_back(train, Path(path.begin(), path.end()));
            const auto way = [&](const Waypoint& at) { return std::tuple(train, at.node, at.enter); };
            if (!std::ranges::equal(path, before_.path(train), {}, way, way))
                std::ranges::transform(path, std::inserter(found.changes, found.changes.end()), way);
        }
        return found.changes.empty() ? std::nullopt : std::optional(std::move(found));
    }

private:
    /// Gives a lifted train its best path, as if the problem were `restricted`.
    bool route(Transaction& transaction, TrainId train, std::optional<Problem> restricted = std::nullopt) {
        const Scenario& usual = before_.scenario();
        if (restricted) {
            timetable_.set_scenario(std::make_shared<Scenario>(
                std::make_shared<Problem>(std::move(*restricted)), usual.distances,
                Prices{usual.tuning, usual.risk, usual.toll_shares, usual.end_price}, &usual));
        }
        Budget unlimited;
        Path path;
        const bool is_found =
            sipp_.search(timetable_, train, {.may_overstay = before_.overstays(train)}, unlimited, path) &&
            !path.empty();
        timetable_.set_scenario(before_.shared_scenario());
        if (is_found) transaction.place(train, path);
        return is_found;
    }

    [[nodiscard]] Problem closing(Node node, Step until) const {
        Problem problem = before_.problem();
        Instructions instructions = problem.instructions();
        instructions.closures.push_back({problem.network.resource(node), {0, until}, 0});
        problem.instruct(std::move(instructions));
        return problem;
    }

    /// The index of the train's first open waypoint on the node's resource, or kNone.
    static int find(const Timetable& timetable, TrainId train, Node node) {
        const Route& route = timetable.route(train);
        for (int index = timetable.progress(train).anchor() + 1; index < count(route); ++index) {
            if (&timetable.at(route[index].node) == &timetable.at(node)) return index;
        }
        return kNone;
    }

    /// Whether both trains are yet to pass the node's resource, and `first` does so before `second`.
    static bool passes_first(const Timetable& timetable, TrainId first, TrainId second, Node node) {
        const int one = find(timetable, first, node), other = find(timetable, second, node);
        return one != kNone && other != kNone &&
               timetable.route(first)[one].enter < timetable.route(second)[other].enter;
    }

    bool go_first(Transaction& transaction, planner_decision& decision) {
        const auto [kind, train, other, node, stop] = decision;
        if (!route(transaction, train)) return false;
        const int index = find(timetable_, train, node);
        const Step passed = index == kNone ? 0 : timetable_.route(train)[index].enter;
        if (!route(transaction, other, closing(node, passed))) return false;
        // Either may have taken another track, so the cell where the order has turned may be another.
        for (const Waypoint& waypoint : timetable_.path(train)) {
            if (!passes_first(before_, other, train, waypoint.node) ||
                !passes_first(timetable_, train, other, waypoint.node))
                continue;
            decision.node = waypoint.node;
            for (TrainId each : {train, other}) transaction.keep(each, find(timetable_, each, decision.node));
            return true;
        }
        return false;
    }

    bool go_round(Transaction& transaction, const planner_decision& decision) {
        const TrainId train = decision.train;
        if (!route(transaction, train, closing(decision.node, kNever)) ||
            find(timetable_, train, decision.node) != kNone)
            return false;
        int last = count(timetable_.route(train)) - 1;
        const int anchor = timetable_.progress(train).anchor();
        while (last > anchor && find(before_, train, timetable_.route(train)[last].node) != kNone) --last;
        transaction.keep(train, last);
        return last > anchor;
    }

    bool skip(Transaction& transaction, const planner_decision& decision) {
        const TrainId train = decision.train;
        Problem problem = before_.problem();
        problem.trains[train].stops[decision.stop].platforms.clear();
        if (!route(transaction, train, std::move(problem))) return false;
        // Once it has left a later stop, the search no longer thinks of this one.
        const Route& skipping = timetable_.route(train);
        const auto later = std::ranges::find_if(
            skipping, [&](const Waypoint& waypoint) { return waypoint.stop > decision.stop; });
        transaction.keep(train, static_cast<int>(later - skipping.begin()) + 1);
        return true;
    }

    const Timetable& before_;
    Timetable timetable_;
    Sipp sipp_;
};

auto standing(const Found& found) {
    return std::tuple(found.penalty, found.delay, found.cost);
}

/// The best of each kind in turn: at first only for trains that have none yet.
std::vector<Found> choose(const std::array<std::vector<Found>, kKinds>& found, int wanted) {
    std::vector<Found> chosen;
    for (bool repeats_trains : {false, true}) {
        const auto is_new = [&](const Found& one) {
            return std::ranges::none_of(chosen, [&](const Found& other) {
                return one.changes == other.changes ||
                       (!repeats_trains && one.decision.train == other.decision.train);
            });
        };
        for (int turn = 0; turn < kKinds * wanted && count(chosen) < wanted; ++turn) {
            const std::vector<Found>& of_kind = found[turn % kKinds];
            if (const auto best = std::ranges::find_if(of_kind, is_new); best != of_kind.end())
                chosen.push_back(*best);
        }
    }
    std::ranges::stable_sort(chosen, {}, standing);
    return chosen;
}

}  // namespace

std::vector<Alternative> find_alternatives(const Timetable& timetable, int wanted) {
    const auto candidates = list_candidates(timetable);
    Trial trial(timetable);
    std::array<std::vector<Found>, kKinds> found;
    for (int kind = 0; kind < kKinds; ++kind) {
        for (int index = 0; index < std::min(count(candidates[kind]), kTriesPerAlternative * wanted);
             ++index) {
            if (auto one = trial.run(candidates[kind][index].decision))
                found[kind].push_back(std::move(*one));
        }
        std::ranges::stable_sort(found[kind], {}, standing);
    }

    std::vector<Alternative> alternatives;
    for (const Found& one : choose(found, wanted)) {
        Timetable changed = timetable;
        Transaction transaction(changed);
        for (const auto& [train, path] : one.paths) transaction.lift(train);
        for (const auto& [train, path] : one.paths) transaction.place(train, path);
        transaction.commit();
        alternatives.push_back({one.decision, one.penalty, std::move(changed)});
    }
    return alternatives;
}

}  // namespace planner
