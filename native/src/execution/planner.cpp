#include "execution/planner.hpp"

#include "execution/amending.hpp"
#include "execution/restoring.hpp"
#include "execution/takeover.hpp"
#include "search/cbs.hpp"
#include "search/orderings.hpp"
#include "search/parallel.hpp"
#include "search/portfolio.hpp"

namespace planner {
namespace {

/// Starved search is made up for in pauses of this length.
constexpr double kMostOwedSeconds = 0.02;
constexpr int kRoundsPerFullAdmission = 8;

}  // namespace

Planner::Planner(Problem& problem, const planner_options& options, const std::atomic<bool>& closing)
    : problem_(problem),
      options_(options),
      closing_(closing),
      modeller_(problem, options),
      lns_(options.threads, options.seed) {}

std::vector<TrainId> Planner::by_priority() const {
    return prioritize(*timetable_, static_cast<planner_ordering>(options_.ordering));
}

void Planner::start(const Situation& situation, std::vector<Route> routes) {
    const double started = clock_seconds();
    Budget limit = budget(options_.first_step_limit);
    Budget assignment = limit.slice(options_.first_step_limit / 4);
    timetable_ = modeller_.begin(assignment, options_.threads);
    limit.charge(assignment.work());
    const Changes changes = restore_routes(situation, routes);
    bool keeps_any = false;
    for (TrainId train = 0; train < timetable_->train_count(); ++train)
        keeps_any |= timetable_->progress[train].position + 1 < count(timetable_->routes[train]);
    if (!keeps_any) return plan_from_nothing(situation, changes, routes, limit);
    modeller_.fade_tolls(*timetable_, prioritize(Timetable(*timetable_->model), PLANNER_ORDERING_AUTO));
    modeller_.end_first_plan(*timetable_);
    lns_.reseed(options_.seed + situation.now);
    carry_on(changes, situation);
    statistics_.first_plan_seconds = clock_seconds() - started;
}

void Planner::resume(const Situation& situation, const std::vector<TrainId>& edited) {
    const std::vector<Progress> before = timetable_->progress;
    const bool goes_on = situation.now >= timetable_->now;
    Changes changes = restore_routes(situation, std::move(timetable_->routes));
    for (TrainId train = 0; train < count(before) && goes_on; ++train)
        timetable_->progress[train].paid_halts = before[train].paid_halts;
    changes.edited.insert(changes.edited.end(), edited.begin(), edited.end());
    last_planned_ = last_priced_ = situation.now;
    carry_on(changes, situation);
}

Changes Planner::restore_routes(const Situation& situation, std::vector<Route> routes) {
    const auto ends_late = [&](const Route& route) {
        return !route.empty() && route.back().enter > problem_.horizon;
    };
    if (std::ranges::any_of(routes, ends_late)) problem_.look_past_end();
    timetable_ = Timetable(*timetable_->model);
    timetable_->now = situation.now;
    return restore(*timetable_, std::move(routes), situation.states);
}

void Planner::carry_on(const Changes& changes, const Situation& situation) {
    planning_.reset({});
    amend(changes, situation.states);
    planning_.reset(by_priority(), tuning().careful);
    Budget limit = budget(options_.first_step_limit);
    planning_.run(*timetable_, sipp(), limit);
    const double seconds =
        tuning().amending.restart_seconds * timetable_->train_count() + situation.repair_seconds;
    if (options_.replanning == PLANNER_REPLANNING_NONE) return;
    Budget polishing(std::min(seconds, limit.remaining() / 2), true, &closing_);
    lns_.run(*timetable_, polishing, 1, 0);
}

void Planner::plan_from_nothing(const Situation& situation, const Changes& changes,
                                const std::vector<Route>& pasts, Budget& limit) {
    const double started = clock_seconds() - (options_.deterministic ? 0 : limit.elapsed());
    const auto states = situation.states;
    make_first_plan(changes.strays, states, limit);
    if (planning_.waiting() == 0 && planned_arrival_share() < tuning().first_plan.safe_arrival_share &&
        !limit.spent()) {
        modeller_.put_arrival_first(*timetable_);
        make_first_plan(restore_routes(situation, pasts).strays, states, limit);
    }
    statistics_.first_plan_seconds = clock_seconds() - started;
    lazy_ = planning_.waiting() > 0;
    if (!lazy_ && situation.now > 0) {
        // By counted work on one thread, the same state leads to the same plan.
        const double seconds =
            std::max(options_.initial_seconds, tuning().amending.restart_seconds * timetable_->train_count());
        Budget initial(std::min(seconds, limit.remaining() / 2), true, &closing_);
        modeller_.end_first_plan(*timetable_);
        lns_.run(*timetable_, initial, 1, 0);
    } else if (!lazy_) {
        Budget initial =
            limit.slice(options_.portfolio == PLANNER_PORTFOLIO_NONE ? options_.initial_seconds : 0);
        const double careful_seconds = tuning().first_plan.careful_factor * limit.elapsed();
        if (careful_seconds > 0 && initial.remaining() > careful_seconds && !closing_)
            plan_carefully(initial);
        modeller_.end_first_plan(*timetable_);
        improve_first_plan(initial);
        limit.charge(initial.work());
        if (options_.solver == PLANNER_SOLVER_CBS &&
            std::ranges::all_of(states, [](const planner_state& state) { return state.node == kNone; })) {
            Budget for_cbs = limit.slice(options_.cbs_seconds);
            statistics_.optimal = improve_by_cbs(*timetable_, by_priority(), for_cbs);
        }
    }
    statistics_.search_seconds += clock_seconds() - started - statistics_.first_plan_seconds;
    keeps_promise_ = !modeller_.expects_breakdowns() && options_.makespan_price == 0;
}

void Planner::make_first_plan(std::span<const TrainId> under_way, std::span<const planner_state> states,
                              Budget& limit) {
    Timetable& timetable = *timetable_;
    run_in_parallel(options_.threads, [&](int thread) {
        for (TrainId train = thread; train < timetable.train_count() && !closing_;
             train += options_.threads) {
            (void)timetable.model->cost_to_go(train);
        }
    });
    first_order_ = prioritize(Timetable(*timetable.model), PLANNER_ORDERING_AUTO);
    modeller_.fade_tolls(timetable, first_order_);
    if (timetable.now > 0 || !under_way.empty()) {
        const double least = tuning().amending.recovery_seconds;
        Budget recovery = budget(std::clamp(limit.remaining(), least / 10, 10 * least));
        take_over(timetable, under_way, states, sipp(), recovery);
        first_order_ = by_priority();
    }
    if (closing_) return;
    if (options_.portfolio != PLANNER_PORTFOLIO_NONE) {
        return run_portfolio(timetable, planning_, lns_, options_.initial_seconds,
                             options_.portfolio == PLANNER_PORTFOLIO_LEADER, limit);
    }
    if (options_.ordering != PLANNER_ORDERING_AUTO) first_order_ = by_priority();
    planning_.reset(first_order_, tuning().hasty);
    plan_waiting_trains(timetable, planning_, limit);
}

void Planner::plan_waiting_trains(Timetable& timetable, PrioritizedPlanning& planning, Budget& budget) {
    if (options_.group_size > 1) {
        planning.run_in_groups(timetable, lns_.worker(0).sipp(), options_.group_size, options_.cbs_seconds,
                               budget);
    } else if (tuning().first_plan.crowded && options_.threads > 1 && !options_.deterministic) {
        planning.run_speculatively(timetable, budget, options_.threads);
    } else {
        planning.run(timetable, lns_.worker(0).sipp(), budget);
    }
}

void Planner::plan_carefully(Budget& budget) {
    trial_ = timetable_;
    for (TrainId train : first_order_) trial_->lift(train);
    PrioritizedPlanning planning;
    planning.reset(first_order_, tuning().careful);
    plan_waiting_trains(*trial_, planning, budget);
    if (planning.waiting() == 0 && trial_->total_cost() < timetable_->total_cost())
        std::swap(timetable_, trial_);
}

double Planner::planned_arrival_share() const {
    int arriving = 0;
    for (TrainId train = 0; train < timetable_->train_count(); ++train)
        arriving += timetable_->arrival(train) != kNever;
    return arriving / std::max(1.0, static_cast<double>(timetable_->train_count()));
}

void Planner::improve_first_plan(Budget& budget) {
    const LnsTuning& lns = tuning().lns;
    for (int left = std::clamp(lns.stages, 1, 10); left > 0 && !budget.spent(); --left) {
        Budget stage = budget.slice(budget.remaining() * 2 / (std::pow(3, left) - 1));
        const Cost before = timetable_->total_cost();
        lns_.worker(0).wake();
        lns_.run(*timetable_, stage, options_.threads, lns.first_temperature);
        budget.charge(stage.work());
        if (before - timetable_->total_cost() < to_cost(lns.least_gain * timetable_->train_count())) return;
        modeller_.price_makespan(*timetable_);
    }
}

void Planner::learn(std::span<const planner_state> states) {
    if (timetable_->stale) keeps_promise_ = false;
    if (modeller_.learn(*timetable_, states)) lns_.worker(0).wake();
}

double Planner::pause(double repair_seconds) const {
    const UpkeepTuning& upkeep = tuning().upkeep;
    if (options_.replanning == PLANNER_REPLANNING_NONE) repair_seconds = 0;
    const bool lazy = lazy_ && timetable_->now % std::max(1, upkeep.lazy_interval) == 0;
    const double owed =
        owed_seconds_ > kMostOwedSeconds && options_.initial_seconds > 0 ? kMostOwedSeconds : 0;
    return std::max({repair_seconds, owed, lazy ? upkeep.lazy_seconds : 0});
}

void Planner::repair(double seconds) {
    Budget pause = budget(seconds);
    search(pause, options_.threads);
    note_work(pause, 0);
}

void Planner::amend(const Changes& changes, std::span<const planner_state> states) {
    statistics_.recoveries += !changes.strays.empty() && statistics_.first_plan_seconds > 0;
    if (!changes.blocked.empty()) problem_.look_past_end();
    keeps_promise_ = false;
    Lns& lns = lns_.worker(0);
    lns.mover().keep_promise(false);
    Budget pause = budget(tuning().amending.recovery_seconds);
    plan_displaced(planner::amend(*timetable_, changes, states, retiming_, lns, pause));
}

void Planner::plan_displaced(std::span<const TrainId> trains) {
    lns_.worker(0).wake(trains);
    if (trains.empty()) return;
    planning_.put_first(trains);
    Budget following = budget(tuning().amending.following_seconds);
    planning_.run(*timetable_, sipp(), following);
}

void Planner::set_closures(std::span<const Node> nodes, std::span<const planner_state> states) {
    if (timetable_->stale) amend({}, states);
    std::vector<Node> were_closed;
    for (Node node = 0; node < problem_.network.size(); ++node) {
        if (problem_.is_closed(node)) were_closed.push_back(node);
    }
    problem_.set_closures(nodes);
    Changes changes;
    changes.closed = !nodes.empty();
    if (!std::ranges::all_of(were_closed, [&](Node node) { return problem_.is_closed(node); }))
        changes.freed_from = problem_.further_notice();
    for (TrainId train = 0; train < count(states); ++train) {
        if (!timetable_->progress[train].arrived) review(*timetable_, train, states[train], changes);
    }
    amend(changes, states);
}

void Planner::grant(Wishes& wishes, const Situation& situation) {
    problem_.look_past_end();
    const Changes changes = wishes.hold(*timetable_, situation);
    if (timetable_->stale || changes.need_amending()) amend(changes, situation.states);
    keeps_promise_ = false;
    Budget pause = budget(tuning().amending.recovery_seconds);
    plan_displaced(wishes.grant(*timetable_, situation, sipp(), pause));
}

void Planner::go_back_to(Timetable& earlier) {
    earlier.model = timetable_->model;
    std::swap(*timetable_, earlier);
    planning_.reset(by_priority(), tuning().careful);
}

const Timetable& Planner::complete_timetable() {
    const bool defers = tuning().careful.window > 0;
    if (!timetable_->stale && !defers && (lazy_ || planning_.waiting() == 0)) return *timetable_;
    trial_ = timetable_;
    PrioritizedPlanning planning = planning_;
    if (Retiming retiming; trial_->stale) {
        retiming.run(*trial_);
        planning.put_first(retiming.dropped());
    }
    if (Haste all = tuning().careful; defers) {
        all.window = 0;
        planning.reset(by_priority(), all);
    }
    Budget unlimited;
    if (!lazy_) planning.run(*trial_, sipp(), unlimited);
    return *trial_;
}

bool Planner::has_work() {
    if (statistics_.optimal && keeps_promise_) return false;
    return timetable_->stale || planning_.waiting() > 0 || admission_is_due() ||
           (options_.replanning == PLANNER_REPLANNING_CONTINUOUS && !lns_.worker(0).converged());
}

void Planner::improve(const std::atomic<bool>& awaited) {
    // One core is the simulator's. A deterministic run must not depend on who is waiting.
    const int threads = std::max(1, options_.threads - 1);
    Budget share = budget(options_.step_seconds);
    search(share, threads);
    if (options_.deterministic) return;
    Budget until_awaited(Budget::kUnlimited, false, &awaited);
    search(until_awaited, threads, step_seconds_);
    step_seconds_ = until_awaited.elapsed();
    note_work(until_awaited, tuning().upkeep.least_seconds * timetable_->train_count());
}

void Planner::note_work(const Budget& spent, double least_seconds) {
    const double done = static_cast<double>(spent.work()) / Budget::kWorkPerSecond;
    const bool is_idle = lns_.worker(0).converged() && planning_.waiting() == 0;
    owed_seconds_ =
        is_idle ? 0
                : std::clamp(owed_seconds_ + least_seconds - done, -kMostOwedSeconds, 4 * kMostOwedSeconds);
}

void Planner::retime(Budget& budget) {
    const int entries = retiming_.run(*timetable_);
    ++statistics_.retimings;
    budget.charge(entries / 3);
    work_until_retiming_ = std::int64_t{3} * entries;
    improvements_at_retiming_ = lns_.worker(0).improvements();
    planning_.put_first(retiming_.dropped());
    lns_.worker(0).wake(retiming_.dropped());
}

void Planner::close_gaps(Budget& budget) {
    if (!timetable_->problem().earlier_can_cost()) return retime(budget);
    trial_ = timetable_;
    retime(budget);
    const auto standing = [](const Timetable& timetable) {
        return std::pair(timetable.total_charge(), timetable.total_cost());
    };
    if (standing(*timetable_) > standing(*trial_)) std::swap(timetable_, trial_);
}

void Planner::begin_admission(Budget& budget) {
    const std::vector<TrainId> at_home = by_priority();
    for (TrainId train : at_home) {
        timetable_->lift(train);
        timetable_->progress[train].deferred = true;
    }
    if (!at_home.empty()) retime(budget);
    Haste haste = tuning().careful;
    // Trains that are shut in for good must not keep all others at their start from being tried.
    if (++admissions_ % kRoundsPerFullAdmission == 0) haste.patience = count(at_home);
    planning_.reset(at_home, haste);
    last_planned_ = timetable_->now;
    admitting_ = true;
    admission_steps_ = 0;
}

bool Planner::admission_is_due() const {
    const UpkeepTuning& upkeep = tuning().upkeep;
    const double rest =
        std::max<double>(upkeep.admission_interval, upkeep.admission_ratio * admission_steps_);
    return upkeep.admission_interval > 0 && planning_.waiting() == 0 &&
           timetable_->now >= last_planned_ + rest;
}

void Planner::search(Budget& budget, int threads, double cooling_seconds) {
    const double started = clock_seconds();
    Timetable& timetable = *timetable_;
    Lns& lns = lns_.worker(0);
    const UpkeepTuning& upkeep = tuning().upkeep;
    const bool continuous = options_.replanning == PLANNER_REPLANNING_CONTINUOUS;
    lns.mover().keep_promise(keeps_promise_);
    if (timetable.stale) {
        retime(budget);
        affected_ = retiming_.delayed();
        lns.wake(affected_);
    } else if (continuous && upkeep.brings_forward && work_until_retiming_ <= 0 &&
               lns.improvements() > improvements_at_retiming_ && !budget.spent()) {
        close_gaps(budget);
    }
    lazy_ = lazy_ && planning_.waiting() > 0;
    if (planning_.waiting() > 0) {
        if (lazy_) last_planned_ = timetable.now;
    } else if (timetable.now >= last_priced_ + tuning().steering.makespan_interval) {
        modeller_.end_first_plan(timetable);
        modeller_.price_makespan(timetable);
        last_priced_ = timetable.now;
    }
    admitting_ = admitting_ && planning_.waiting() > 0;
    if (admitting_) admission_steps_ = timetable.now - last_planned_;
    if (admission_is_due()) begin_admission(budget);
    const std::int64_t work_before = budget.work();
    // Where trains at home give way to those on the map, they are planned after them.
    if (!upkeep.drops_delayed) {
        // Trains that have lost their routes must leave time for those on the map, unless they may be due to
        // leave.
        Budget share = budget.slice(lazy_ || admitting_ ? Budget::kUnlimited
                                                        : std::min(budget.remaining(), cooling_seconds) / 2);
        statistics_.planned_lazily += planning_.run(timetable, lns.sipp(), share);
        budget.charge(share.work());
    }
    if (options_.replanning != PLANNER_REPLANNING_NONE && !budget.spent()) {
        if (continuous) affected_.resize(std::min(count(affected_), upkeep.affected_first));
        lns.replan_jointly(timetable, affected_, budget);
        lns.replan_each(timetable, affected_, budget);
        affected_.clear();
    }
    if (upkeep.drops_delayed) statistics_.planned_lazily += planning_.run(timetable, lns.sipp(), budget);
    if (continuous && !budget.spent())
        lns_.run(timetable, budget, threads, tuning().lns.later_temperature, cooling_seconds);
    work_until_retiming_ -= budget.work() - work_before;
    statistics_.search_seconds += clock_seconds() - started;
}

planner_statistics Planner::statistics() {
    planner_statistics statistics = statistics_;
    for (int index = 0; index < lns_.size(); ++index) {
        statistics.moves += lns_.worker(index).moves();
        statistics.improvements += lns_.worker(index).improvements();
    }
    return statistics;
}

}  // namespace planner
