#include "control/presets.hpp"

namespace planner {

Tuning choose_tuning(const Problem& problem, double breakdown_rate) {
    const int kind = problem.weights.flow_time ? 0 : problem.weights.every_halt_collides ? 2 : 1;
    const auto of = [&]<class T>(T& value, std::array<double, 6> row) {
        value = static_cast<T>(row[2 * kind + (breakdown_rate > 0)]);
    };
    // Both are 1 on a crowded map of 2020 with its most frequent breakdowns.
    const double full = std::min(count(problem.trains), 400) / 400.0;
    const double rate = std::min(1.0, 250 * breakdown_rate);
    // Trains in a queue break down too, so among many, a queue feeds itself. Dear track keeps them at home.
    const double track = 0.7 + 2.6 * full * std::sqrt(rate);
    // Where queues are longest, a queue with the flow costs nearly as much as meeting the other direction.
    const double jam = full * rate * rate;
    const double window = 55 + 6000.0 / std::max(count(problem.trains), 1);
    // Pricing risk slows the search by a quarter, which under flow time only pays where breakdowns are
    // common.
    const double delay = rate > 0.4 ? 0.35 : 0;
    // Each step on the map is a chance to break down, which is dear where it makes others collide.
    const double haste = problem.weights.collision > 0 ? 0.15 : 0.02;
    // Forced stops need dense traffic. Without it, haste would only skip the stops that lie off the way.
    const double crowding = std::min(1.0, 8 * rate * count(problem.trains) / problem.rules.horizon);
    const double hurry = std::lerp(0.02, haste, crowding * crowding);

    Tuning t;
    // clang-format off
    //                                    Flow time                                 Deadlines      Dear halts
    //                                    calm               breakdowns             calm  breakd.  calm  breakd.
    of(t.steering.time_weight,           {0,                 0,                     0.02, hurry,   0.02, haste});
    of(t.steering.arrival_bonus,         {0,                 0,                     20,   20,      20,   20});
    of(t.steering.track,                 {0.25,              track,                 0.5,  1,       0.5,  1});
    of(t.steering.against,               {200 - 60 * full,   180 - 70 * jam,        80,   160,     80,   60});
    of(t.steering.minority,              {1,                 0,                     0,    1,       0,    1});
    of(t.steering.along,                 {0,                 45 + 55 * jam,         0,    0,       0,    0});
    of(t.steering.rank_decay,            {1,                 0,                     0,    0,       0,    0});
    of(t.steering.kept_share,            {0.2 * full,        0.25 + full / 4,       1,    1,       1,    1});
    of(t.steering.waiting,               {0.25 + full / 4,   0.7,                   0.5,  0.5,     0.5,  2});
    of(t.steering.blocking,              {0,                 220 * rate,            0,    0,       0,    400});
    of(t.risk.halt,                      {0,                 0,                     0,    0,       0.7,  0.7});
    of(t.risk.delay,                     {0,                 delay,                 0,    0,       1.3,  1.3});
    of(t.risk.opposing,                  {1,                 2.5,                   1,    1,       3,    3});
    of(t.risk.stride,                    {4,                 4,                     4,    4,       2,    2});
    of(t.first_plan.least_work,          {3000,              3000,                  0,    0,       0,    0});
    of(t.first_plan.safe_arrival_share,  {0,                 0,                     0.5,  0.5,     0.5,  0.5});
    of(t.restarts.most_rounds,           {7,                 0,                     0,    0,       0,    0});
    of(t.lns.first_temperature,          {8 + 22 * full,     10,                    12,   12,      12,   25});
    of(t.lns.later_temperature,          {0,                 4,                     0,    8,       0,    8});
    of(t.lns.departure_window,           {400,               250,                   400,  400,     400,  400});
    of(t.lns.later_window,               {40,                40,                    40,   40,      40,   150});
    of(t.lns.bound_slack,                {60,                60,                    60,   60,      60,   150});
    of(t.lns.discount_steps,             {0,                 90,                    0,    80,      0,    50});
    of(t.lns.inflation,                  {2 * full,          10,                    0,    8 * full, 0,   20});
    of(t.online.admission_window,        {0,                 window,                0,    0,       0,    0});
    of(t.online.drops_delayed,           {0,                 0,                     0,    0,       1,    1});
    of(t.online.brings_forward,          {1,                 1,                     1,    1,       0,    0});
    of(t.online.waits_at_home,           {1,                 1,                     0,    0,       0,    0});
    of(t.risk.allows_rings,              {1,                 0,                     1,    0,       1,    0});
    // clang-format on
    const auto second =
        problem.movement.moves_in_index_order() ? PLANNER_ORDERING_INDEX : PLANNER_ORDERING_STARTS_SHORTEST;
    t.orderings = problem.weights.flow_time
                      ? std::array{PLANNER_ORDERING_SHORTEST_FIRST, second, PLANNER_ORDERING_STARTS_LONGEST,
                                   PLANNER_ORDERING_LONGEST_FIRST}
                      : std::array{PLANNER_ORDERING_AUTO, PLANNER_ORDERING_DEADLINE, PLANNER_ORDERING_SLACK,
                                   PLANNER_ORDERING_SHORTEST_FIRST};
    return t;
}

}  // namespace planner
