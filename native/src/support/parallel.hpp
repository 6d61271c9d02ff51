#pragma once

#include <future>
#include <vector>

namespace planner {

/// Runs `task(0)` on this thread and `task(1)` to `task(threads - 1)` beside it. Passes on exceptions.
template <class Task>
void run_in_parallel(int threads, const Task& task) {
    std::vector<std::future<void>> others;
    for (int index = 1; index < threads; ++index) {
        others.push_back(std::async(std::launch::async, [&task, index] { task(index); }));
    }
    task(0);
    for (std::future<void>& other : others) other.get();
}

}  // namespace planner
