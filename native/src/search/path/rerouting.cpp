#include "search/path/rerouting.hpp"

namespace planner {

std::optional<Cost> reroute(Transaction& transaction, std::span<const TrainId> trains, Sipp& sipp,
                            Budget& budget) {
    const Timetable& timetable = transaction.timetable;
    Cost gain = 0;
    std::vector<bool> overstays(trains.size());
    // Last first: each old cost then counts the risk with the same trains as the new one will.
    for (int index = count(trains) - 1; index >= 0; --index) {
        gain += timetable.cost(trains[index]);
        overstays[index] = timetable.overstays(trains[index]);
        transaction.lift(trains[index]);
    }
    Path path;
    for (int index = 0; index < count(trains); ++index) {
        if (budget.spent() ||
            !sipp.search(timetable, trains[index], {.may_overstay = overstays[index]}, budget, path))
            return std::nullopt;
        transaction.place(trains[index], path);
        gain -= timetable.cost(trains[index]);
    }
    return gain;
}

}  // namespace planner
