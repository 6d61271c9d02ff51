// The C interface with damaged problems, options and states. It may refuse them, but must not fail.
#include <cstring>
#include <limits>
#include <memory>

#include "check.hpp"
#include "stand_in.hpp"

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
    sound.objective.every_halt_collides = random.below(2);
    RandomProblem given = sound;
    planner_options options{};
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
    options.first_step_limit = 1;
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
    const planner_problem problem = given.view();
    CHECK(planner_create(nullptr, &options) == nullptr && planner_create(&problem, nullptr) == nullptr);
    const std::unique_ptr<planner_engine, void (*)(planner_engine*)> engine(
        planner_create(&problem, &options), planner_destroy);
    if (engine == nullptr) {
        CHECK(std::strlen(planner_last_error()) > 0);
        return;
    }
    StandIn simulator(sound, random);
    std::vector<uint8_t> actions(trains);
    std::vector<planner_forecast> forecasts(trains);
    CHECK(planner_step(engine.get(), 0, simulator.states.data(), actions.data(), trains + 1, 0) ==
          PLANNER_INVALID);
    for (int now = 0; now < 50; now += random.chance(0.9) ? 1 : random.below(7) - 2) {
        std::vector<planner_state> states = simulator.states;
        while (random.chance(0.2)) damage(states.data(), trains, random);
        int status = PLANNER_BUSY;
        while (status == PLANNER_BUSY)
            status = planner_step(engine.get(), now, states.data(), actions.data(), trains, 1e-5);
        if (status == PLANNER_FAILED) throw std::runtime_error(planner_last_error());
        for (uint8_t& action : actions) {
            CHECK(action <= 4);
            if (random.chance(0.03)) action = static_cast<uint8_t>(random.below(5));
        }
        if (random.chance(0.05))
            CHECK(planner_get_forecast(engine.get(), forecasts.data(), trains) != PLANNER_FAILED);
        simulator.step(actions);
    }
}
