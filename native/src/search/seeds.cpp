#include "search/seeds.hpp"

#include "search/sipp.hpp"

namespace planner {

int Seeds::prepare(const Timetable& timetable) {
    records_.resize(timetable.routes.size());
    open_.clear();
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const bool is_deferred = timetable.progress[train].deferred && timetable.routes[train].empty();
        if (timetable.is_open(train) && !is_deferred) open_.push_back(train);
    }
    draws_left_ = 0;
    return count(open_);
}

void Seeds::note_change(TrainId train) {
    if (train < count(records_)) records_[train] = {};
}

void Seeds::weigh(const Timetable& timetable) {
    const LnsTuning& tuning = timetable.tuning().lns;
    sums_.clear();
    double sum = 0;
    for (TrainId train : open_) {
        const Record& record = records_[train];
        // Others' moves change a regret unseen, so no train goes without a chance.
        double weight = std::clamp<double>(record.regret, tuning.most_regret / 100, tuning.most_regret) /
                        (1 + tuning.fatigue * record.draws);
        if (tuning.urgency > 0) {
            const Route& route = timetable.routes[train];
            const Step departure = route.empty() ? timetable.progress[train].ready : route.front().enter;
            const double remoteness = 1 + std::max(0, departure - timetable.now) / tuning.urgency;
            weight /= remoteness * remoteness;
        }
        sums_.push_back(sum += weight);
    }
    draws_left_ = 4 + count(open_) / 16;
}

TrainId Seeds::draw(const Timetable& timetable, Random& random, Cost& regret) {
    if (draws_left_-- == 0) weigh(timetable);
    const TrainId seed = open_[std::ranges::lower_bound(sums_, random.unit() * sums_.back()) - sums_.begin()];
    regret = timetable.cost(seed) - ideal_cost(timetable, seed);
    records_[seed] = {static_cast<float>(regret) / kPoint, records_[seed].draws + 1};
    return regret > 0 ? seed : kNone;
}

}  // namespace planner
