// Damages a sound timetable once for each invariant, and expects validate() to name that one.
#include <functional>

#include "check.hpp"
#include "planned.hpp"
#include "timetable/transaction.hpp"

namespace planner {

/// Two trains on a line of cells with a node for each way. Train 0 runs east from cell 0 to cell 5, and train
/// 1 follows it. Train 2 stays at home, and would run west.
struct Damage {
    static constexpr int kCells = 8;
    static Node east(int cell) { return cell; }
    static Node west(int cell) { return kCells + cell; }

    static std::shared_ptr<const Scenario> line(std::vector<planner_closure> closures = {}) {
        Random random(0);
        RandomProblem given(random, 2, 0, false);
        given.nodes.clear();
        for (int cell = 0; cell < kCells; ++cell)
            given.nodes.push_back({{kNone, cell + 1 < kCells ? east(cell + 1) : kNone, kNone}, cell, kNone});
        for (int cell = 0; cell < kCells; ++cell)
            given.nodes.push_back({{kNone, cell > 0 ? west(cell - 1) : kNone, kNone}, cell, kNone});
        given.places = {east(5), west(2)};
        for (Node start : {east(0), east(0), west(3)})
            given.trains.push_back(
                {start, 1, 1, 1, PLANNER_MAX_STEPS, {start == east(0) ? 0 : 1, 1}, {0, 0}, 0});
        Problem problem(given.view());
        problem.instruct({{closures.data(), nullptr, count(closures), 0}, problem.network, 3});
        return Scenario::of(std::move(problem));
    }

    Damage() {
        for (int cell = 0; cell <= 5; ++cell) {
            add(0, east(cell), 1 + cell, 2 + cell);
            add(1, east(cell), 11 + cell, 12 + cell);
        }
    }

    void add(TrainId train, Node node, Step enter, Step leave) {
        route(train).push_back({.node = node, .enter = enter});
        Occupancy& others = visits(node % kCells);
        others.insert(others.gap_at(enter), {enter, leave, static_cast<std::uint16_t>(train)});
    }
    Route& route(TrainId train) { return timetable.routes_[train]; }
    Progress& progress(TrainId train) { return timetable.state_.progress[train]; }
    Occupancy& visits(int cell) { return timetable.occupancy_[cell]; }
    void delay() { timetable.flags_.needs_retiming = true; }

    [[nodiscard]] std::string complaint() const {
        try {
            validate(timetable);
            validate_for_dispatch(timetable);
            return "";
        } catch (const std::logic_error& error) {
            return error.what();
        }
    }

    Timetable timetable{line()};
};

}  // namespace planner

using namespace planner;

void each_broken_invariant_is_named(int) {
    const std::pair<const char*, std::function<void(Damage&)>> damages[] = {
        {"its place is on its route", [](Damage& d) { d.progress(0).position = 6; }},
        {"it enters at its start", [](Damage& d) { d.route(0).erase(d.route(0).begin()); }},
        {"it ends on its first target", [](Damage& d) { d.add(1, Damage::east(6), 17, kNever); }},
        {"it follows the rails", [](Damage& d) { d.route(0)[2].node = Damage::west(2); }},
        {"its stops rise, each on a platform", [](Damage& d) { d.route(0)[2].stop = 0; }},
        {"it has time for each cell", [](Damage& d) { d.route(0)[2].dwell = 2; }},
        {"the branch that it is bound to", [](Damage& d) { d.progress(0).branch = Damage::east(3); }},
        {"it is ready to move", [](Damage& d) { d.progress(0).ready = 2; }},
        {"each waypoint has its visit", [](Damage& d) { d.visits(3).erase(0); }},
        {"it is first where it stands", [](Damage& d) { d.progress(1).position = 0; }},
        {"its pin is on its next visit", [](Damage& d) { d.progress(0).pinned = true; }},
        {"only the occupant comes before a pinned visit",
         [](Damage& d) { d.progress(1).pinned = d.visits(0)[1].pinned = true; }},
        {"its visits end as it leaves", [](Damage& d) { ++d.visits(2)[0].leave; }},
        {"it keeps clear of the train ahead", [](Damage& d) { d.add(2, Damage::west(3), 4, kNever); }},
        {"it swaps cells with no train",
         [](Damage& d) { d.add(2, Damage::west(3), 3, 4), d.add(2, Damage::west(2), 4, 5); }},
        {"each visit has its waypoint", [](Damage& d) { d.visits(7).insert(0, {1, 2, 2}); }},
        {"deadlock", [](Damage& d) { d.delay(), std::swap(d.visits(3)[0], d.visits(3)[1]); }},
        {"it has a plan for where it is", [](Damage& d) { d.progress(2).off_plan = true; }},
        {"it enters no closed cell",
         [](Damage& d) { d.timetable.set_scenario(Damage::line({{Damage::east(3), 4, 4, 0}})); }},
    };
    CHECK(Damage().complaint().empty());
    for (const auto& [invariant, damage] : damages) {
        Damage damaged;
        damage(damaged);
        if (damaged.complaint().find(invariant) == std::string::npos)
            throw std::runtime_error(std::string("expected: ") + invariant +
                                     "; found: " + damaged.complaint());
    }
}

void a_large_fleet_is_valid(int seed) {
    Random random(seed);
    RandomProblem given(random, 25, 1000, seed % 2 == 1);
    given.rules.breakdown_rate = 0.001;
    Planned planned(given, seed, false);
    Budget budget(0.05, true);
    planned.lns.run(planned.timetable, budget, 0);
    CHECK(std::ranges::count(planned.timetable.routes(), Route()) < 300);
    validate(planned.timetable);
    validate_for_dispatch(planned.timetable);
}
