#pragma once

// Boost.Asio behind three small classes, so that few files have to compile its headers.

#include <chrono>
#include <functional>
#include <memory>

namespace boost::asio {
class io_context;
}

namespace servosim {

using WallClock = std::chrono::steady_clock;
using Callback = std::function<void()>;

class EventLoop {
 public:
  EventLoop();
  ~EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;

  /// Sleeps until one callback has run.
  void run_one();
  /// Runs one callback if any is ready, and says so.
  bool poll_one();
  /// Runs `callback` later, from the loop.
  void post(Callback callback);
  boost::asio::io_context& context() { return *context_; }

 private:
  std::unique_ptr<boost::asio::io_context> context_;
};

/// Calls back for as long as a descriptor is ready. It may be destroyed from its own callback.
class Watch {
 public:
  /// Starts by watching for input. The descriptor must outlive the watch.
  Watch(EventLoop& loop, int fd, Callback on_readable, Callback on_writable = {});
  ~Watch();
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  void want_read(bool wanted);
  void want_write(bool wanted);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

class Timer {
 public:
  explicit Timer(
      EventLoop& loop, Callback on_expiry = [] {});
  ~Timer();
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;

  /// An earlier expiry that is already set stays: waking early is cheaper than resetting for each packet.
  void expire_by(WallClock::time_point when);

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace servosim
