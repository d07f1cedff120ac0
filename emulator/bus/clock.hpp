#pragma once

#include <cstdint>

#include <map>
#include "emulator/bus/bus.hpp"

namespace servosim {

/// Is called at times of its own choosing, also in the middle of a long advance.
class Ticker {
 public:
  virtual ~Ticker() = default;
  virtual Time due() const = 0;
  virtual void tick() = 0;
};

/// The one time of a rig. It alone moves the buses, and runs their events in the order of their times.
/// It stops at `end_of_time`; what is due after that never happens.
class Clock {
 public:
  static constexpr std::size_t most_buses = 32;

  const Time& now() const { return now_; }
  /// The earliest `next_physics` of the buses, which they keep up to date.
  Time& first_physics() { return first_physics_; }
  bool has_ended() const { return now_ == end_of_time; }
  /// Throws InputError if it has ended.
  void check_time_is_left() const;

  /// Buses and tickers must outlive the last advance. Of two events at one time, the first bus's comes first.
  void add(Bus& bus) { buses_.push_back(&bus); }
  void subscribe(Ticker& ticker) { tickers_.push_back(&ticker); }
  /// The bus with this index may have an event to come.
  void note_work(std::size_t index) { working_ |= std::uint32_t{1} << index; }

  /// `action` runs at that time, after the buses' events of that time. It may move the clock itself.
  void schedule(Time time, std::function<void()> action) { agenda_.emplace(time, std::move(action)); }
  std::size_t scheduled_count() const { return agenda_.size(); }
  Time next_scheduled() const { return agenda_.empty() ? never : agenda_.begin()->first; }

  /// When something next happens on any bus or by the schedule, or `never`.
  Time next_event();
  /// A time in the past changes nothing.
  void advance_to(Time time);
  /// Lets time pass until so many bytes are readable on `bus`, but not beyond `deadline`.
  void await_bytes(const Bus& bus, std::size_t count, Time deadline);

 private:
  struct Next {
    Time time = never;
    Bus* bus = nullptr;
  };

  Next find_next();
  /// False if there was no event up to `limit`, where the time then is.
  bool step(Time limit);
  void run_tickers(Time time);
  void run_scheduled();
  void run_physics();

  Time now_{};
  Time first_physics_ = never;
  std::vector<Bus*> buses_;
  std::uint32_t working_ = 0;  ///< a bit for each bus, so that idle ones cost nothing
  std::vector<Ticker*> tickers_;
  std::multimap<Time, std::function<void()>> agenda_;
};

}  // namespace servosim
