#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace servosim {

/// Calls `work` with 0, 1, 2 and so on below `count`, on `jobs` threads, and starts no more once a call has
/// returned false or thrown. What was thrown is thrown again here.
inline void share_out(std::size_t count, std::size_t jobs, const std::function<bool(std::size_t)>& work) {
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> stopped = false;
  std::exception_ptr failure;
  std::mutex mutex;
  const auto take_turns = [&] {
    try {
      while (!stopped) {
        const std::size_t index = next++;
        if (index >= count || !work(index)) stopped = true;
      }
    } catch (...) {
      const std::scoped_lock lock(mutex);
      failure = std::current_exception();
      stopped = true;
    }
  };
  {
    std::vector<std::jthread> helpers;
    while (helpers.size() + 1 < std::min(jobs, count)) helpers.emplace_back(take_turns);
    take_turns();
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace servosim
