#include "control/plan_changes.hpp"

#include <numeric>

#include "control/first_plan.hpp"
#include "repair/repair.hpp"
#include "repair/wishes.hpp"
#include "search/path/rerouting.hpp"

namespace planner {
namespace {

/// LNS makes room for new priorities for so many seconds, beside what it does later.
constexpr double kReweighingSeconds = 0.05;
/// The time for trains at home that have lost their routes. The rest of them is planned beside the simulator.
constexpr double kFollowingSeconds = 0.002;
constexpr int kReplanningPasses = 3;

void plan_displaced(Plan& plan, Searcher& searcher, std::span<const TrainId> trains, Budget& deadline) {
    searcher.lns().wake(trains);
    plan.planning.queue().put_first(trains);
    Slice following(deadline, kFollowingSeconds);
    if (!deadline.spent()) plan.planning.run(plan.timetable, searcher.lns(), following, count(trains));
}

/// A move of LNS brings a departure forward by a window at most, but what has ended may have been far off.
void bring_forward(Timetable& timetable, Lns& lns, TrainId train, Budget& budget) {
    const Route& route = timetable.route(train);
    const Step leap = timetable.tuning().lns.departure_window / 2;
    for (Step before = kNever; !route.empty() && !budget.spent();) {
        const Step departure = route[0].enter;
        if (departure >= before - leap || departure <= timetable.now()) return;
        before = departure;
        lns.replan(timetable, train, budget);
    }
}

/// The same trains and rails under other closures or instructions. Returns what the closures call for.
Changes take_problem(Plan& plan, Problem problem) {
    const Step now = plan.timetable.now();
    Changes changes;
    changes.closed = problem.closures().last_beyond(now);
    for (Resource resource = 0; resource < problem.network.resource_count(); ++resource) {
        for (const Window& old : plan.problem().closures().of(resource)) {
            const auto covers = [&](const Window& window) {
                return window.from <= std::max(old.from, now + 1) && window.until >= old.until;
            };
            if (old.until > now + 1 && std::ranges::none_of(problem.closures().of(resource), covers))
                changes.freed_from = std::min(changes.freed_from, old.until);
        }
    }
    // Any train may have made a detour, or put off its departure.
    changes.edited.resize(changes.freed_from == kNever ? 0 : problem.trains.size());
    std::iota(changes.edited.begin(), changes.edited.end(), 0);
    plan.timetable.set_scenario(plan.pricing.amended(plan.timetable.scenario(), std::move(problem)));
    return changes;
}

}  // namespace

void polish(Plan& plan, Searcher& searcher, double seconds, Budget& deadline) {
    Budget polishing(std::min(seconds, deadline.remaining() / 2), true, &searcher.closing);
    searcher.search.run(plan.timetable, polishing, 1, 0);
    deadline.charge(polishing.work());
}

Restored restore(Plan& plan, const Searcher& searcher, std::shared_ptr<const Scenario> scenario,
                 const Situation& situation, std::vector<Route> routes) {
    plan.timetable = Timetable(std::move(scenario), situation.now, searcher.options.validate);
    return restore(plan.timetable, std::move(routes), situation.states);
}

void carry_on(Plan& plan, Searcher& searcher, const Changes& changes, double repair_seconds,
              Budget& deadline) {
    plan.planning = {};
    repair(plan, searcher, changes, deadline);
    plan.enqueue_unrouted();
    plan.planning.run(plan.timetable, searcher.lns(), deadline);
    if (searcher.options.replanning == PLANNER_REPLANNING_NONE) return;
    polish(plan, searcher, kRestartSeconds * plan.timetable.train_count() + repair_seconds, deadline);
}

void resume(Plan& plan, Searcher& searcher, const Situation& situation, std::optional<Problem> amended,
            std::span<const TrainId> edited, Budget& deadline) {
    // Locked routes must say in which order their trains go.
    if (plan.problem().has_locks() && plan.timetable.needs_retiming()) searcher.retiming.run(plan.timetable);
    const Timetable before = std::move(plan.timetable);
    std::shared_ptr<const Scenario> scenario = before.shared_scenario();
    if (amended) {
        amended->inherit(before.problem());
        scenario = plan.pricing.amended(*scenario, std::move(*amended));
    }
    plan.upkeep.last_priced = situation.now;
    Changes changes = restore(plan, searcher, scenario, situation, before.routes()).changes;
    Transaction transaction(plan.timetable);
    for (TrainId train = 0; train < before.train_count() && situation.now >= before.now(); ++train)
        transaction.status(train).paid_halts = before.progress(train).paid_halts;
    if (before.plans_past_end()) transaction.plan_past_end(true);
    transaction.commit();
    changes.edited.insert(changes.edited.end(), edited.begin(), edited.end());
    if (amended) {
        // A train that had no start is in no order yet.
        for (TrainId train : edited) {
            if (std::ranges::count(plan.order, train) == 0) plan.order.push_back(train);
        }
        Slice ranking(deadline, deadline.remaining() / 4);
        rank(plan, searcher, ranking);
    }
    carry_on(plan, searcher, changes, situation.repair_seconds, deadline);
}

void repair(Plan& plan, Searcher& searcher, const Changes& changes, Budget& deadline) {
    searcher.statistics.recoveries += !changes.off_plan.empty() && searcher.statistics.first_plan_seconds > 0;
    plan.keeps_forecast = false;
    searcher.lns().mover().keep_forecast(false);
    Slice budget(deadline, kRecoverySeconds);
    const auto [displaced, touched] =
        repair(plan.timetable, changes, searcher.retiming, searcher.lns(), budget);
    searcher.lns().wake(touched);
    // A train that has got out of the way makes room for those that were tried before it.
    for (int pass = 0; pass < kReplanningPasses && !budget.spent(); ++pass) {
        const std::int64_t before = searcher.lns().improvements();
        plan.planning.queue().put_first(touched);
        plan.planning.run(plan.timetable, searcher.lns(), budget, count(touched));
        if (searcher.lns().improvements() == before) break;
    }
    if (changes.freed_from != kNever) {
        for (TrainId train : touched) bring_forward(plan.timetable, searcher.lns(), train, budget);
    }
    plan_displaced(plan, searcher, displaced, deadline);
}

void set_torn_up(Plan& plan, Searcher& searcher, std::span<const Node> nodes, Budget& deadline) {
    Timetable& timetable = plan.timetable;
    if (timetable.needs_retiming()) repair(plan, searcher, {}, deadline);
    Problem problem = plan.problem();
    problem.set_torn_up(nodes, timetable.now());
    Changes changes = take_problem(plan, std::move(problem));
    Transaction transaction(timetable);
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (!timetable.progress(train).arrived)
            review(transaction, train, timetable.state().seen[train], changes);
    }
    transaction.commit();
    repair(plan, searcher, changes, deadline);
}

void instruct(Plan& plan, Searcher& searcher, const Instructions& instructions, Budget& deadline) {
    if (instructions == plan.problem().instructions()) return;
    if (plan.timetable.needs_retiming()) repair(plan, searcher, {}, deadline);
    std::vector<TrainId> reweighed;
    for (TrainId train = 0; train < plan.timetable.train_count(); ++train) {
        if (instructions.treatments[train] != plan.problem().instructions().treatments[train])
            reweighed.push_back(train);
    }
    Problem problem = plan.problem();
    problem.instruct(instructions);
    repair(plan, searcher, take_problem(plan, std::move(problem)), deadline);
    if (reweighed.empty()) return;
    rank(plan, searcher, deadline);
    searcher.lns().wake(reweighed);
    polish(plan, searcher, kReweighingSeconds, deadline);
}

void grant(Plan& plan, Searcher& searcher, const Situation& situation, Budget& deadline) {
    const Changes changes = hold_as_wished(plan.timetable, situation);
    if (plan.timetable.needs_retiming() || changes.need_repair()) {
        Slice half(deadline, deadline.remaining() / 2);  // The other wishes must get their turn.
        repair(plan, searcher, changes, half);
    }
    plan.keeps_forecast = false;
    Slice budget(deadline, kRecoverySeconds);
    plan_displaced(plan, searcher, move_as_wished(plan.timetable, situation, searcher.sipp(), budget),
                   deadline);
}

Cost replan(Plan& plan, Searcher& searcher, std::span<const TrainId> trains, Budget& deadline) {
    Timetable& timetable = plan.timetable;
    if (timetable.needs_retiming()) repair(plan, searcher, {}, deadline);
    std::vector<TrainId> open;
    std::ranges::copy_if(trains, std::back_inserter(open),
                         [&](TrainId train) { return timetable.is_open(train); });
    const auto penalty = [&] {
        return std::transform_reduce(open.begin(), open.end(), Cost{0}, std::plus{},
                                     [&](TrainId train) { return timetable.penalty(train); });
    };
    const Cost before = penalty();
    Transaction transaction(timetable);
    const std::optional<Cost> gain = reroute(transaction, open, searcher.sipp(), deadline);
    const Cost change = penalty() - before;
    if (!gain || change > 0 || (change == 0 && *gain < 0)) return 0;
    transaction.commit();
    searcher.lns().wake(open);
    return change;
}

}  // namespace planner
