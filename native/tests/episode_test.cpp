// Whole episodes through the C interface, with threads, breakdowns and every set of rules.
#include <memory>

#include "check.hpp"
#include "random_problem.hpp"
#include "simulation/simulator.hpp"

namespace {

using planner::Action;
constexpr int kFleet = 20;

/// An engine and the simulator that it drives.
struct Episode {
    Episode(const RandomProblem& given, const planner_problem& told, const planner_options& options)
        : simulator(planner::Scenario::of(planner::Problem(given.view())), options.seed),
          engine(planner_create(&told, &options), planner_destroy) {
        CHECK(engine != nullptr);
    }

    void decide(const uint8_t* wishes = nullptr) {
        int status = PLANNER_BUSY;
        while (status == PLANNER_BUSY) {
            status = planner_step(engine.get(), simulator.now(), simulator.states().data(), nullptr, wishes,
                                  reinterpret_cast<uint8_t*>(actions.data()), kFleet, 0.002, 0);
        }
        if (status != PLANNER_OK) throw std::runtime_error(planner_last_error());
    }

    /// Plays until the map is empty and no train is to come.
    void finish() {
        const auto is_due = [&] {
            return simulator.is_over() ||
                   std::ranges::max(forecasts, {}, &planner_forecast::arrival).arrival <= simulator.now();
        };
        for (;; simulator.step(actions)) {
            decide();
            // A forecast is slow, so the next is made only when the last has run out.
            if (!is_due() ||
                std::ranges::any_of(simulator.states(), [](const auto& state) { return state.node >= 0; }))
                continue;
            CHECK(planner_get_forecast(engine.get(), forecasts.data(), kFleet) == PLANNER_OK);
            if (is_due()) return;
        }
    }

    [[nodiscard]] bool has_arrived(int train) const {
        return simulator.states()[train].node == PLANNER_ARRIVED;
    }

    planner::Simulator simulator;
    std::unique_ptr<planner_engine, void (*)(planner_engine*)> engine;
    std::vector<Action> actions = std::vector<Action>(kFleet);
    std::vector<planner_forecast> forecasts = std::vector<planner_forecast>(kFleet);
};

}  // namespace

void episodes_end_without_deadlock(int seed) {
    planner::Random random(seed);
    const bool timetables = seed % 2 == 1;
    RandomProblem given(random, 4 + random.below(4), kFleet, timetables);
    given.set_rules(3000, !timetables, seed % 6 == 0, !timetables, 0.03 * random.below(3));
    given.objective.every_halt_collides = seed % 4 == 1;
    planner_problem problem = given.view();
    if (seed % 8 == 5) problem.rules.breakdown_rate = 0;  // unpublished
    planner_options options{};
    options.background_seconds = seed % 3 == 2 ? 2e-4 : 1;
    options.seed = random.next();
    options.threads = 1 + random.below(3);
    options.portfolio = seed % 5 == 0 ? random.below(3) : 0;
    options.deterministic = seed % 7 == 0 && options.portfolio != PLANNER_PORTFOLIO_LEADER;
    options.ordering = random.below(8);
    options.replanning = seed % 4 == 3 ? random.below(3) : 2;
    options.validate = 1;
    options.step_limit = seed % 10 == 3 ? 0 : 10;
    options.first_step_limit = seed % 9 == 0 ? 0 : 10;
    options.initial_seconds = 0.003;
    options.step_seconds = 0.0001;
    options.makespan_price = seed % 3 == 0 ? 10 : 0;
    // What is otherwise only for hundreds of trains, or for more time.
    if (seed % 4 == 2) options.tuning = "online.admission_window=10";
    if (seed % 12 == 4) options.tuning = "restarts.most_rounds=3,restarts.least_seconds=1e-5";
    Episode episode(given, problem, options);
    while (episode.simulator.now() < 30 && !episode.simulator.is_over()) {
        episode.decide();
        episode.simulator.step(episode.actions);
    }
    episode.finish();
    for (int train = 0; train < kFleet; ++train) {
        const bool can_arrive = episode.forecasts[train].alone.flow_time < given.rules.horizon;
        CHECK(timetables || !can_arrive || episode.has_arrived(train));
        CHECK((episode.forecasts[train].arrival >= 0) == episode.has_arrived(train));
    }
    planner_statistics statistics{};
    CHECK(planner_get_statistics(episode.engine.get(), &statistics) == PLANNER_OK);
    CHECK(statistics.recoveries == 0);
}

void wishes_and_holds_cause_no_deadlock(int seed) {
    planner::Random random(seed);
    const bool timetables = seed % 3 != 0;
    RandomProblem given(random, 4 + random.below(4), kFleet, timetables);
    given.set_rules(5000, !timetables, seed % 9 == 0, !timetables, 0.02 * random.below(2));
    given.rules.saved_actions = seed % 3 == 1;
    given.objective.every_halt_collides = seed % 2;
    for (planner_train& train : given.trains)
        train.speed_numerator = given.rules.saved_actions ? 1 : train.speed_numerator;
    planner_options options{};
    options.background_seconds = 1;
    options.seed = random.next();
    options.threads = 1 + seed % 2;
    options.deterministic = seed % 4 != 1;
    options.replanning = PLANNER_REPLANNING_CONTINUOUS;
    options.bring_all_home = 1;
    options.validate = 1;
    options.step_limit = seed % 10 == 3 ? 0 : 10;
    options.first_step_limit = 10;
    options.step_seconds = 0.00005;
    Episode episode(given, given.view(), options);
    const int held = random.below(kFleet);
    std::vector<uint8_t> wishes(kFleet);
    int moves_granted = 0;
    while (episode.simulator.now() < 60 && !episode.simulator.is_over()) {
        do {
            for (uint8_t& wish : wishes)
                wish = static_cast<uint8_t>(random.chance(0.2) ? random.below(5) : PLANNER_NO_WISH);
            episode.decide(wishes.data());
        } while (random.chance(0.2));
        for (int train = 0; train < kFleet; ++train) {
            const auto wish = static_cast<Action>(wishes[train]);
            if (episode.simulator.states()[train].node < 0) continue;
            CHECK(wish != Action::kStop || episode.actions[train] == wish);
            moves_granted += planner::is_move(wish) && episode.actions[train] == wish;
        }
        const planner_state& state = episode.simulator.states()[held];
        if (episode.simulator.now() > 10)
            episode.actions[held] = state.node >= 0 ? Action::kStop : Action::kNothing;
        episode.simulator.step(episode.actions);
    }
    episode.finish();
    CHECK(moves_granted > 0);
    for (int train = 0; train < kFleet; ++train) {
        CHECK(episode.simulator.states()[train].node < 0);
        CHECK((episode.forecasts[train].arrival >= 0) == episode.has_arrived(train));
    }
}

void an_interrupted_step_is_answered_anew(int seed) {
    planner::Random random(seed);
    RandomProblem given(random, 6, kFleet, false);
    planner_options options{};
    options.background_seconds = 1;
    options.threads = options.validate = 1;
    options.first_step_limit = options.step_limit = 10;
    options.initial_seconds = 0.4;
    options.tuning = "lns.stall_limit=1000000";
    Episode episode(given, given.view(), options);
    CHECK(planner_step(episode.engine.get(), 0, episode.simulator.states().data(), nullptr, nullptr,
                       reinterpret_cast<uint8_t*>(episode.actions.data()), kFleet, 0, 0) == PLANNER_BUSY);
    const std::vector<uint8_t> wishes(kFleet, static_cast<uint8_t>(Action::kStop));
    episode.decide(wishes.data());
    CHECK(std::ranges::count(episode.actions, Action::kStop) == kFleet);
}

void a_fork_plays_the_forecast_and_changes_nothing(int seed) {
    planner::Random random(seed);
    const bool timetables = seed % 3 != 0;
    RandomProblem given(random, 4 + random.below(4), kFleet, timetables);
    given.set_rules(400, !timetables, seed % 9 == 0, !timetables, 0.02 * (seed % 2));
    given.rules.saved_actions = seed % 3 == 1;
    for (planner_train& train : given.trains) {
        train.speed_numerator = given.rules.saved_actions ? 1 : train.speed_numerator;
        train.earliest_entry += 2;  // As in Flatland, a train takes the first step to get ready.
    }
    planner_options options{};
    options.seed = random.next();
    options.threads = options.deterministic = options.validate = 1;
    options.replanning = random.below(3);
    options.background_seconds = options.first_step_limit = options.step_limit = 10;
    options.step_seconds = 0.00005;
    Episode forked(given, given.view(), options), untouched(given, given.view(), options);
    const planner_closure closure{random.below(planner::count(given.nodes)), 25, 45, 0};
    const planner_instructions told{&closure, nullptr, seed % 4 < 2, 0};
    for (Episode* episode : {&forked, &untouched})
        CHECK(planner_instruct(episode->engine.get(), &told) == PLANNER_OK);
    std::vector<planner_fate> fates(kFleet);
    while (forked.simulator.now() < 60 && !forked.simulator.is_over()) {
        for (Episode* episode : {&forked, &untouched}) episode->decide();
        CHECK(forked.actions == untouched.actions);
        if (random.chance(0.1)) {
            planner_fork* fork = nullptr;
            CHECK(planner_fork_create(forked.engine.get(), &fork) == PLANNER_OK);
            CHECK(planner_fork_play(fork, random.next(), {}, fates.data(), kFleet) == PLANNER_OK);
            planner_fork_destroy(fork);
            CHECK(planner_get_forecast(forked.engine.get(), forked.forecasts.data(), kFleet) == PLANNER_OK);
            for (int train = 0; train < kFleet && given.rules.breakdown_rate == 0; ++train)
                CHECK(fates[train].arrival == forked.forecasts[train].arrival);
        }
        for (Episode* episode : {&forked, &untouched}) episode->simulator.step(episode->actions);
    }
}
