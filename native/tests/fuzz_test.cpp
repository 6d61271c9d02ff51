// The C interface with damaged problems, options and states. It may refuse them, but must not fail.
#include <cstring>
#include <limits>
#include <memory>

#include "check.hpp"
#include "random_problem.hpp"
#include "simulation/simulator.hpp"

namespace {

/// Overwrites one 32-bit word of a random item.
template <class Item>
void damage(Item* items, int size, planner::Random& random) {
    if (size == 0) return;
    const int32_t values[] = {-1,
                              -2,
                              0,
                              1,
                              2,
                              random.below(10),
                              random.below(200),
                              PLANNER_MAX_STEPS,
                              std::numeric_limits<int32_t>::max(),
                              std::numeric_limits<int32_t>::min(),
                              static_cast<int32_t>(random.next())};
    char* item = reinterpret_cast<char*>(items + random.below(size));
    std::memcpy(item + 4 * random.below(sizeof(Item) / 4), &values[random.below(std::size(values))], 4);
}

}  // namespace

void damaged_input_is_survived(int seed) {
    using planner::count;
    planner::Random random(seed);
    const int trains = random.below(10);
    RandomProblem sound(random, 3 + random.below(3), trains, seed % 2 == 1);
    sound.set_rules(20 + random.below(60), random.below(2), random.below(2), random.below(2), 0.05);
    sound.rules.saved_actions = random.chance(0.2);
    sound.objective.punctuality = seed % 10 == 1;
    sound.objective.every_halt_collides = random.below(2);
    RandomProblem given = sound;
    planner_options options{};
    options.background_seconds = 1;
    options.seed = random.next();
    options.threads = 1 + random.below(2);
    options.deterministic = 1;
    options.ordering = random.below(8);
    options.replanning = random.below(3);
    options.execution = seed % 11 == 0;
    options.bring_all_home = seed % 5 == 0;
    options.solver = seed % 3 == 0;
    options.group_size = seed % 4;
    options.cbs_seconds = 1e-3;
    options.first_step_limit = options.step_limit = 1;
    options.initial_seconds = 1e-4;
    options.step_seconds = 1e-5;
    options.makespan_price = seed % 7 == 0;
    switch (random.below(12)) {
        case 0:
            damage(given.nodes.data(), count(given.nodes), random);
            break;
        case 1:
            damage(given.trains.data(), trains, random);
            break;
        case 2:
            damage(given.stops.data(), count(given.stops), random);
            break;
        case 3:
            damage(given.places.data(), count(given.places), random);
            break;
        case 4:
            damage(&given.rules, 1, random);
            break;
        case 5:
            damage(&given.objective, 1, random);
            break;
        case 6:
            damage(&options.ordering, 1, random);
            break;
        case 7:
            options.initial_seconds = random.chance(0.5) ? -1 : std::numeric_limits<double>::quiet_NaN();
            break;
        default:
            break;
    }
    planner_problem problem = given.view();
    if (seed % 13 == 0) problem.brakes = {0.5, 0.25, 1e-9};
    CHECK(planner_create(nullptr, &options) == nullptr && planner_create(&problem, nullptr) == nullptr);
    std::unique_ptr<planner_engine, void (*)(planner_engine*)> engine(planner_create(&problem, &options),
                                                                      planner_destroy);
    if (engine == nullptr) {
        CHECK(std::strlen(planner_last_error()) > 0);
        return;
    }
    planner::Simulator simulator(planner::Scenario::of(planner::Problem(sound.view())), seed);
    std::vector<uint8_t> actions(trains), wishes(trains);
    const std::vector<planner_pace> paces(trains, {0.5, 0.5});
    std::vector<planner_forecast> forecasts(trains);
    const auto survives = [](int status) {
        // A lock that cannot be kept at the start is the end of that engine.
        if (status == PLANNER_FAILED && std::strstr(planner_last_error(), "is locked") == nullptr)
            throw std::runtime_error(planner_last_error());
        return status;
    };
    CHECK(planner_step(engine.get(), 0, simulator.states().data(), nullptr, nullptr, actions.data(),
                       trains + 1, 0, 0) == PLANNER_INVALID);
    for (int now = 0; now < 50 && !simulator.is_over(); now += random.chance(0.9) ? 1 : random.below(7) - 2) {
        std::vector<planner_state> states(simulator.states().begin(), simulator.states().end());
        while (random.chance(0.2)) damage(states.data(), trains, random);
        for (uint8_t& wish : wishes)
            wish = static_cast<uint8_t>(random.chance(0.1) ? random.below(5) : PLANNER_NO_WISH);
        while (survives(planner_step(engine.get(), now, states.data(), paces.data(),
                                     seed % 2 ? nullptr : wishes.data(), actions.data(), trains, 1e-5, 0)) ==
               PLANNER_BUSY) {
        }
        for (uint8_t& action : actions) {
            CHECK(action <= 4);
            if (random.chance(0.03)) action = static_cast<uint8_t>(random.below(5));
        }
        if (random.chance(0.05)) survives(planner_get_forecast(engine.get(), forecasts.data(), trains));
        if (random.chance(0.05)) {
            const int32_t nodes[] = {random.below(count(given.nodes) + 1), random.below(count(given.nodes))};
            survives(planner_set_torn_up(engine.get(), nodes, random.below(3)));
        }
        std::vector<planner_closure> closures(random.below(3));
        for (planner_closure& closure : closures)
            closure = {random.below(count(given.nodes)), now + random.below(9), now + 8 + random.below(30),
                       now};
        std::vector<planner_treatment> treatments(trains);
        for (planner_treatment& treatment : treatments)
            treatment = {random.chance(0.8) ? 1.0 : 20, random.below(trains) - 1, 0};
        if (random.chance(0.2)) damage(closures.data(), count(closures), random);
        if (random.chance(0.2)) damage(treatments.data(), trains, random);
        const planner_instructions told{closures.data(), treatments.data(), count(closures), trains};
        if (random.chance(0.05)) survives(planner_instruct(engine.get(), &told));
        const int32_t named[] = {random.below(trains + 1), random.below(trains + 1)};
        if (double change = 0; random.chance(0.05)) survives(planner_replan(engine.get(), named, 2, &change));
        if (planner_explanation why; random.chance(0.2))
            survives(planner_explain(engine.get(), named[0], {0.1, 2, 5}, &why));
        if (planner_fork* fork = nullptr;
            random.chance(0.04) && planner_fork_create(engine.get(), &fork) == PLANNER_OK) {
            planner_alternative alternatives[2];
            int32_t found = 0;
            survives(planner_fork_find_alternatives(fork, alternatives, 2, &found));
            if (found > 0) survives(planner_adopt(engine.get(), alternatives[found - 1].fork));
            while (found > 0) planner_fork_destroy(alternatives[--found].fork);
            survives(planner_fork_instruct(fork, &told));
            survives(planner_fork_hold(fork, named[1], random.below(40)));
            std::vector<planner_fate> fates(trains);
            survives(planner_fork_play(fork, seed, {0.1, 2, 5}, fates.data(), trains));
            planner_fork_destroy(fork);
        }
        if (random.chance(0.03)) {
            damage(given.trains.data(), trains, random);
            survives(planner_amend(engine.get(), &problem));
        }
        std::vector<planner_waypoint> waypoints(1000);
        if (int64_t size = 0; random.chance(0.03) && planner_get_timetable(engine.get(), waypoints.data(),
                                                                           1000, &size) == PLANNER_OK) {
            size = std::min<int64_t>(size, 1000);
            while (random.chance(0.7)) damage(waypoints.data(), static_cast<int>(size), random);
            planner_violation violations[4];
            int64_t found = 0;
            survives(planner_check(&problem, &told, now, states.data(), waypoints.data(), size, violations, 4,
                                   &found));
            engine.reset(planner_create(&problem, &options));
            if (engine == nullptr) return;
            for (planner_treatment& treatment : treatments)
                treatment.locked = seed % 2 == 0 && random.chance(0.3);
            survives(planner_instruct(engine.get(), &told));
            survives(planner_start_from(engine.get(), waypoints.data(), size));
        }
        simulator.step({reinterpret_cast<const planner::Action*>(actions.data()), actions.size()});
    }
}
