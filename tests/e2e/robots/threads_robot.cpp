// A reader thread hands positions over through a condition variable. See robot.h.
#include <condition_variable>
#include <optional>
#include <thread>
#include <utility>

#include "robot.h"

int main(int /*argc*/, char** argv) {
  const int turns = std::atoi(argv[1]);
  const int port = open_port();
  std::mutex mutex;
  std::condition_variable has_come;
  std::optional<int> position;
  const std::jthread reader([&] {
    for (int turn = 1; turn <= turns; ++turn) {
      char reply[reply_size];
      if (read(port, reply, reply_size) != reply_size) std::abort();
      const std::lock_guard lock(mutex);
      position = position_in(reply);
      has_come.notify_one();
    }
  });
  send(port, start_request);
  const auto start = Clock::now();
  for (int turn = 1; turn <= turns; ++turn) {
    std::this_thread::sleep_until(start + turn * period);
    send(port, position_request);
    std::unique_lock lock(mutex);
    if (!has_come.wait_for(lock, 3 * period, [&] { return position.has_value(); })) std::abort();
    report(turn, start, std::exchange(position, std::nullopt).value_or(0));
  }
}
