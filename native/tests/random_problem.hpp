#pragma once

#include <vector>

#include "planner.h"
#include "support/random.hpp"

/// Trains on a small grid on which a random share of all turns is possible. It owns the arrays that
/// `view` points to. The border is a loop in both directions, so that most targets can be reached.
struct RandomProblem {
    RandomProblem(planner::Random& random, int side, int train_count, bool timetables) {
        const int row_step[] = {-1, 0, 1, 0};
        const int column_step[] = {0, 1, 0, -1};
        const auto on_border = [&](int row, int column) {
            return row % (side - 1) == 0 || column % (side - 1) == 0;
        };
        for (int node = 0; node < 4 * side * side; ++node) {
            const int row = node / 4 / side;
            const int column = node / 4 % side;
            const auto neighbour = [&](int heading, bool wanted) {
                const int to_row = row + row_step[heading];
                const int to_column = column + column_step[heading];
                const bool inside = to_row >= 0 && to_row < side && to_column >= 0 && to_column < side;
                const bool loop = on_border(row, column) && on_border(to_row, to_column);
                return inside && (wanted || loop) ? 4 * (to_row * side + to_column) + heading : -1;
            };
            nodes.push_back(
                {{neighbour((node + 3) % 4, random.chance(0.3)), neighbour(node % 4, random.chance(0.85)),
                  neighbour((node + 1) % 4, random.chance(0.3))},
                 node / 4,
                 neighbour((node + 2) % 4, true)});
        }
        const auto add_cell = [&] {
            const int cell = random.below(side * side);
            for (int heading = 0; heading < 4; ++heading) places.push_back(4 * cell + heading);
            return planner_range{planner::count(places) - 4, 4};
        };
        for (int index = 0; index < train_count; ++index) {
            planner_train train{
                random.below(4 * side * side), 1, 1, 1, PLANNER_MAX_STEPS, add_cell(), {0, 0}, 0};
            if (timetables) {
                train.speed_denominator = 1 + random.below(5);
                train.speed_numerator = 1 + random.below(train.speed_denominator);
                train.earliest_entry = random.below(30);
                train.latest_arrival = train.earliest_entry + random.below(60);
                train.stops = {planner::count(stops), random.below(3)};
                for (int stop = 0; stop < train.stops.count; ++stop) {
                    stops.push_back({add_cell(), random.below(60), random.below(60)});
                }
            }
            trains.push_back(train);
        }
        rules.horizon = 3000;
        objective =
            timetables ? planner_objective{0, 0, 5, 3000, 100, 50, 0.5, 0.5, 250 * double(random.below(2)), 0}
                       : planner_objective{1, 0, 0, 0, 0, 0, 0, 0, 0, 0};
    }

    [[nodiscard]] planner_problem view() const {
        using planner::count;
        return {nodes.data(),
                trains.data(),
                stops.data(),
                places.data(),
                count(nodes),
                count(trains),
                count(stops),
                count(places),
                rules,
                objective,
                {}};
    }

    void set_rules(int horizon, bool commitment, bool index_order, bool broken_entry, double breakdown_rate) {
        rules = {horizon, commitment, index_order, broken_entry, breakdown_rate, 2, 9, 0, 0};
    }

    std::vector<planner_node> nodes;
    std::vector<planner_train> trains;
    std::vector<planner_stop> stops;
    std::vector<int32_t> places;
    planner_rules rules{};
    planner_objective objective{};
};
