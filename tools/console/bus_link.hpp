#pragma once

#include "emulator/control/answers.hpp"
#include "emulator/io/os/stream.hpp"

namespace servosim::console {

/// The bus has ended, or cannot be spoken to.
class BusGone : public InputError {
 public:
  BusGone() : InputError("the bus has ended") {}
};

/// A connection to a running bus that carries commands, and its traffic between their answers.
class BusLink {
 public:
  /// `own` says that a command of this link caused it.
  using OnTraffic = std::function<void(const TrafficEntry& entry, bool own)>;

  /// Throws InputError.
  explicit BusLink(const std::string& path);

  void listen(OnTraffic on_traffic) { on_traffic_ = std::move(on_traffic); }
  /// They make a rig that acts as the running one does.
  const Settings& settings() const { return settings_; }
  const std::string& clock() const { return clock_; }

  /// Both throw BusGone.
  Record ask(const Record& request);
  /// Call when `fd` is readable.
  void take_input();
  int fd() const { return socket_.get(); }
  /// On the bus's clock, of the last command.
  Time began() const { return began_; }

 private:
  void take_line(std::string_view line);

  Fd socket_;
  LineSplitter lines_{64 << 20};
  OnTraffic on_traffic_ = [](const TrafficEntry&, bool) {};
  std::optional<Record> answer_;
  bool in_command_ = false;
  Time began_{};
  Settings settings_;
  std::string clock_;
};

}  // namespace servosim::console
