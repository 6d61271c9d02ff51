#include "search/lns/seeds.hpp"

#include "search/path/outlook.hpp"

namespace planner {

int Seeds::prepare(const Timetable& timetable) {
    records_.resize(timetable.train_count());
    open_.clear();
    for (TrainId train = 0; train < timetable.train_count(); ++train) {
        const bool is_deferred = timetable.progress(train).deferred && timetable.route(train).empty();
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
        // Others' moves change a delay unseen, so no train goes without a chance.
        double weight = std::clamp<double>(record.delay, tuning.most_delay / 100, tuning.most_delay) /
                        (1 + tuning.failure_decay * record.draws);
        if (tuning.discount_steps > 0) {
            const Route& route = timetable.route(train);
            const Step departure = route.empty() ? timetable.progress(train).ready : route.front().enter;
            const double remoteness = 1 + std::max(0, departure - timetable.now()) / tuning.discount_steps;
            weight /= remoteness * remoteness;
        }
        sums_.push_back(sum += weight);
    }
    draws_left_ = 4 + count(open_) / 16;
}

TrainId Seeds::draw(const Timetable& timetable, Random& random, Cost& delay) {
    if (draws_left_-- == 0) weigh(timetable);
    const TrainId seed = open_[std::ranges::lower_bound(sums_, random.unit() * sums_.back()) - sums_.begin()];
    delay = timetable.cost(seed) - ideal_cost(timetable, seed);
    records_[seed] = {static_cast<float>(delay) / kPoint, records_[seed].draws + 1};
    return delay > 0 ? seed : kNone;
}

}  // namespace planner
