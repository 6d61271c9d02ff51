#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>

namespace planner {

/// Seconds on a steady clock.
inline double clock_seconds() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// When a piece of search must end. A deterministic budget counts work in place of time.
/// A value type: each thread takes its own copy.
class Budget {
public:
    /// A unit of work is about one search label. This many stand for a second.
    static constexpr double kWorkPerSecond = 8e6;
    static constexpr double kUnlimited = 1e9;

    /// Ends after `seconds`, or once `*stop` is set.
    explicit Budget(double seconds = kUnlimited, bool deterministic = false,
                    const std::atomic<bool>* stop = nullptr)
        : deterministic_(deterministic), stop_(stop), start_(now()), seconds_(seconds) {}

    void charge(std::int64_t work) { work_ += work; }
    [[nodiscard]] std::int64_t work() const { return work_; }
    [[nodiscard]] double elapsed() const { return now() - start_; }
    [[nodiscard]] double remaining() const { return seconds_ - elapsed(); }
    [[nodiscard]] bool stopped() const { return stop_ != nullptr && stop_->load(std::memory_order_relaxed); }
    [[nodiscard]] bool spent() const { return stopped() || remaining() <= 0; }
    /// A part of what remains. Charge its work to this budget afterwards.
    [[nodiscard]] Budget slice(double seconds) const {
        return Budget(std::min(seconds, remaining()), deterministic_, stop_);
    }

private:
    [[nodiscard]] double now() const {
        return deterministic_ ? static_cast<double>(work_) / kWorkPerSecond : clock_seconds();
    }

    std::int64_t work_ = 0;
    bool deterministic_;
    const std::atomic<bool>* stop_;
    double start_;
    double seconds_;
};

/// A part of another budget, to which its work is charged when it ends. For use on that budget's thread.
class Slice : public Budget {
public:
    Slice(Budget& whole, double seconds) : Budget(whole.slice(seconds)), whole_(whole) {}
    Slice(const Slice&) = delete;
    ~Slice() { whole_.charge(work()); }

private:
    Budget& whole_;
};

}  // namespace planner
