// Independent tasks spread over threads that share the caller's budget.
#pragma once

#include <future>

#include "store/budget.hpp"

namespace mvl {

// Runs `work(next)` on each thread; `next(task)` hands out the numbers below `tasks`.
template <class Work>
void parallel_for(size_t tasks, size_t threads, Work work) {
  std::atomic<size_t> taken{0};
  auto next = [&](size_t& task) {
    poll();
    return (task = taken++) < tasks;
  };
  Budget* shared = budget;
  std::vector<std::future<void>> workers;
  try {
    for (size_t i = 1; i < threads && i < tasks; ++i) {
      workers.push_back(std::async(std::launch::async, [&] {
        BudgetScope scope(shared);
        is_worker = true;
        work(next);
      }));
    }
    work(next);
    for (auto& worker : workers) {
      while (worker.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) poll();
      worker.get();
    }
  } catch (...) {
    shared->cancelled = true;
    workers.clear();
    shared->cancelled = false;
    throw;
  }
}

}  // namespace mvl
