#include "emulator/bus/clock.hpp"

#include <algorithm>
#include <bit>

namespace servosim {

void Clock::check_time_is_left() const {
  if (has_ended()) throw InputError("the bus's clock ends at a million hours");
}

inline Clock::Next Clock::find_next() {
  Next next;
  for (std::uint32_t left = working_; left != 0; left &= left - 1) {
    const int index = std::countr_zero(left);
    const Time time = buses_[index]->next_event();
    if (time < next.time) next = {time, buses_[index]};
    if (time == never) working_ &= ~(std::uint32_t{1} << index);
  }
  return next;
}

inline bool Clock::step(Time limit) {
  const Next next = find_next();
  if (first_physics_ <= limit && first_physics_ <= next.time && first_physics_ <= next_scheduled()) {
    run_physics();
    return true;
  }
  if (next_scheduled() < next.time && next_scheduled() <= limit) {
    run_scheduled();
    return true;
  }
  const Time time = std::min(next.time, limit);
  if (!tickers_.empty()) run_tickers(time);
  now_ = std::max(now_, time);
  if (next.time > limit) return false;
  next.bus->run_next_event();
  return true;
}

Time Clock::next_event() {
  const Time time = std::min(find_next().time, next_scheduled());
  return time > end_of_time ? never : time;
}

void Clock::advance_to(Time time) {
  while (step(std::min(time, end_of_time))) continue;
}

void Clock::await_bytes(const Bus& bus, std::size_t count, Time deadline) {
  while (bus.readable().size() < count && step(std::min(deadline, end_of_time))) continue;
}

void Clock::run_scheduled() {
  const auto due = agenda_.extract(agenda_.begin());
  if (!tickers_.empty()) run_tickers(due.key());
  now_ = std::max(now_, due.key());
  due.mapped()();
}

void Clock::run_physics() {
  if (!tickers_.empty()) run_tickers(first_physics_);
  now_ = std::max(now_, first_physics_);
  for (Bus* bus : buses_) {
    if (bus->next_physics() <= now_) bus->run_physics();
  }
  first_physics_ = std::ranges::min(buses_, {}, &Bus::next_physics)->next_physics();
}

void Clock::run_tickers(Time time) {
  while (true) {
    Ticker* first = std::ranges::min(tickers_, {}, &Ticker::due);
    if (first->due() > time) return;
    now_ = std::max(now_, first->due());
    first->tick();
  }
}

}  // namespace servosim
