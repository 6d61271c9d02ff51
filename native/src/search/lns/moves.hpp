#pragma once

#include <optional>
#include <span>
#include <vector>

#include "search/path/sipp.hpp"

namespace planner {

/// New paths for a few trains.
struct Move {
    std::vector<TrainId> trains;
    std::vector<Path> paths;
    /// By how much it was allowed to worsen the cost.
    Cost tolerance = 0;
};

/// How an attempt at a move ended.
struct Outcome {
    bool made = false;
    /// The fall in cost, if it was made.
    Cost gain = 0;
};

/// Makes moves. Each lifts a few trains, on the map or not, gives them new paths one by one, and is undone
/// unless it is good enough. So the timetable is valid between any two.
class Mover {
public:
    /// Replans open trains in their order. The move may worsen the cost by up to `tolerance`.
    Outcome replan(Timetable& timetable, std::span<const TrainId> trains, Cost tolerance, Budget& budget);
    /// Makes a move that was found on another copy of the timetable, if it still fits and helps.
    Outcome adopt(Timetable& timetable, const Move& move);

    /// Takes back the moves since the cost was lowest. Call it before anything else changes the timetable.
    void return_to_best(Timetable& timetable);
    /// From now on, or no longer: the simulator's penalty never rises above today's, whatever else a move
    /// gains.
    void keep_forecast(bool keep) { savings_ = keep ? std::optional<Cost>(0) : std::nullopt; }

    /// For a Mover whose timetable is thrown away.
    void forget() { remember({}, above_best_); }
    [[nodiscard]] Sipp& sipp() { return sipp_; }

private:
    /// `find(index, gain so far)` puts the path for `trains[index]` into `path_`, or returns false.
    template <class Find>
    Outcome attempt(Timetable& timetable, std::span<const TrainId> trains, Cost tolerance, const Find& find);

    void remember(std::span<const TrainId> trains, Cost gain);

    Sipp sipp_;
    std::vector<Path> old_paths_;
    std::vector<Cost> old_costs_, slacks_;
    std::vector<std::uint8_t> overstays_;
    Path path_;
    /// By how much the penalty is below the forecast, while that is kept.
    std::optional<Cost> savings_;
    /// What leads back to the lowest cost, and by how much the cost is above that.
    Move way_back_;
    Cost above_best_ = 0;
    std::optional<Cost> savings_at_best_;
};

}  // namespace planner
