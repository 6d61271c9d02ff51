#include "control/first_plan.hpp"

#include "control/plan_changes.hpp"
#include "repair/takeover.hpp"
#include "search/cbs/cbs.hpp"
#include "search/initial/portfolio.hpp"
#include "search/initial/restarts.hpp"
#include "support/parallel.hpp"

namespace planner {
namespace {

/// Prioritized planning may take this share of the time for the search before the first step.
constexpr double kPlanningShare = 0.3;

bool has_chosen_order(const Plan& plan, const planner_options& options) {
    return options.ordering != PLANNER_ORDERING_AUTO ||
           std::ranges::any_of(plan.problem().instructions().treatments,
                               [](const Treatment& treatment) { return treatment.rank != kNone; });
}

/// Along the default order whichever is named, so that the plans of all orderings have the same prices.
void decay_tolls(Plan& plan, const planner_options& options) {
    const bool is_default = options.ordering == PLANNER_ORDERING_AUTO || plan.is_unranked;
    plan.pricing.decay_tolls(
        plan.timetable,
        is_default ? plan.order : rank_trains(plan.timetable.scenario(), PLANNER_ORDERING_AUTO));
}

void serve_queue(Plan& plan, Searcher& searcher, Budget& budget) {
    const planner_options& options = searcher.options;
    PrioritizedPlanning& planning = plan.planning;
    if (options.group_size > 1)
        return planning.run_in_groups(plan.timetable, searcher.lns(), options.group_size, options.cbs_seconds,
                                      budget);
    const bool may_share =
        options.threads > 1 && !options.deterministic && plan.tuning().first_plan.least_work > 0;
    do {
        planning.run(plan.timetable, searcher.lns(), budget, 1);
        if (may_share && planning.is_worth_sharing())
            planning.run_speculatively(plan.timetable, budget, options.threads);
    } while (!planning.is_done() && !budget.spent());
}

/// The timetable must have no routes yet. Returns the order in which the trains at home were planned.
std::vector<TrainId> plan_all(Plan& plan, Searcher& searcher, std::span<const TrainId> under_way,
                              Budget& deadline) {
    const planner_options& options = searcher.options;
    Timetable& timetable = plan.timetable;
    decay_tolls(plan, options);
    if (timetable.now() > 0 || !under_way.empty()) {
        // Trains on the map must have routes, even if that takes longer than the deadline allows.
        Budget recovery =
            searcher.budget(std::clamp(deadline.remaining(), kRecoverySeconds / 10, 10 * kRecoverySeconds));
        take_over(timetable, under_way, has_chosen_order(plan, options) ? plan.order : std::vector<TrainId>(),
                  searcher.sipp(), recovery);
    }
    std::vector<TrainId> order = plan.at_home();
    if (searcher.closing) return order;
    if (options.portfolio != PLANNER_PORTFOLIO_NONE) {
        Timetable searched = timetable;
        Pricing(plan.pricing).end_first_plan(searched);
        run_portfolio(timetable, plan.planning, searcher.search, searched.shared_scenario(),
                      options.initial_seconds, options.portfolio == PLANNER_PORTFOLIO_LEADER, deadline);
        return order;
    }
    plan.enqueue_unrouted(std::min(kPlanningShare * options.initial_seconds, deadline.remaining()));
    serve_queue(plan, searcher, deadline);
    return order;
}

double planned_arrival_share(const Timetable& timetable) {
    int arriving = 0;
    for (TrainId train = 0; train < timetable.train_count(); ++train)
        arriving += timetable.arrival(train) != kNever;
    return arriving / std::max(1.0, static_cast<double>(timetable.train_count()));
}

void improve(Plan& plan, Searcher& searcher, const std::vector<TrainId>& order, Budget& deadline) {
    const planner_options& options = searcher.options;
    plan.pricing.end_first_plan(plan.timetable);
    if (plan.timetable.now() > 0 && options.solver != PLANNER_SOLVER_CBS) {
        const double least =
            has_chosen_order(plan, options) ? 0 : kRestartSeconds * plan.timetable.train_count();
        return polish(plan, searcher, std::max(options.initial_seconds, least), deadline);
    }
    // Where trains are deferred, most routes last only until the next round of admission.
    const double routed = 1 - plan.planning.queue().size() / std::max<double>(count(order), 1);
    const double seconds = options.initial_seconds * routed * routed;
    Slice budget(deadline, options.portfolio == PLANNER_PORTFOLIO_NONE
                               ? std::max(seconds - deadline.elapsed(), seconds / 2)
                               : 0);
    anneal_with_restarts(plan.timetable, order, searcher.search, options.seed, budget);
    plan.pricing.price_makespan(plan.timetable);
}

}  // namespace

void rank(Plan& plan, const Searcher& searcher, const Budget& budget) {
    const Scenario& scenario = plan.timetable.scenario();
    plan.is_unranked = std::ranges::any_of(scenario.problem.trains, [&](const Train& train) {
        if (!budget.spent()) (void)scenario.distances.to(train.destination);
        return !scenario.distances.is_built(train.destination);
    });
    if (plan.is_unranked && !plan.order.empty()) return;
    const auto ordering = static_cast<planner_ordering>(searcher.options.ordering);
    plan.order = rank_trains(scenario, plan.is_unranked ? PLANNER_ORDERING_INDEX : ordering);
}

std::vector<TrainId> start(Plan& plan, Searcher& searcher, const Situation& situation,
                           const std::vector<Route>& routes, Budget& deadline) {
    const double started = clock_seconds();
    const planner_options& options = searcher.options;
    Timetable& timetable = plan.timetable;
    {
        Slice assignment(deadline, deadline.remaining() / 4);
        plan.pricing.set_tolls(timetable, assignment, options.threads);
    }
    // Each table would be built when it is first needed, but here all threads can help.
    run_in_parallel(options.threads, [&](int thread) {
        for (TrainId train = thread; train < timetable.train_count() && !deadline.spent();
             train += options.threads)
            (void)timetable.scenario().cost_to_go(train);
    });
    rank(plan, searcher, deadline);
    const auto restart = [&] {
        return restore(plan, searcher, timetable.shared_scenario(), situation, routes);
    };
    const auto [changes, dropped] = restart();
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        if (timetable.next_node(train) == kNone) continue;
        decay_tolls(plan, options);
        plan.pricing.end_first_plan(timetable);
        searcher.search.reseed(options.seed + situation.now);
        carry_on(plan, searcher, changes, situation.repair_seconds, deadline);
        searcher.statistics.first_plan_seconds = clock_seconds() - started;
        return dropped;
    }
    std::vector<TrainId> order = plan_all(plan, searcher, changes.off_plan, deadline);
    if (plan.planning.is_done() && !deadline.spent() &&
        planned_arrival_share(timetable) < plan.tuning().first_plan.safe_arrival_share) {
        plan.pricing.put_arrival_first(timetable);
        order = plan_all(plan, searcher, restart().changes.off_plan, deadline);
    }
    searcher.statistics.first_plan_seconds = clock_seconds() - started;
    if (plan.planning.is_done()) improve(plan, searcher, order, deadline);
    const auto is_at_home = [](const planner_state& state) { return state.node == kNone; };
    if (plan.planning.is_done() && options.solver == PLANNER_SOLVER_CBS &&
        std::ranges::all_of(situation.states, is_at_home)) {
        Slice budget(deadline, options.cbs_seconds);
        searcher.statistics.optimal = improve_by_cbs(plan.timetable, plan.at_home(), budget);
    }
    searcher.statistics.search_seconds += clock_seconds() - started - searcher.statistics.first_plan_seconds;
    plan.keeps_forecast = !plan.pricing.expects_breakdowns() && options.makespan_price == 0;
    return dropped;
}

}  // namespace planner
