// Judges a program that runs freely by what it does to the servos, against what it does on a clean line.
#pragma once

#include <map>

#include "emulator/monitor/failure_policy.hpp"
#include "emulator/rig/rig.hpp"

namespace servosim {

/// The `judge` step.
struct Limits {
  struct Goals {
    Target target;
    double min = 0;
    double max = 0;
    std::optional<double> margin;
  };
  struct Stored {
    Target target;
    std::string pattern;
  };

  /// What the clean run kept doing for one device.
  struct Work {
    Target target;
    std::optional<Duration> requests_until;
    std::optional<Duration> goals_until;
    std::optional<bool> holds_torque;
  };

  /// What the clean run did after its last request.
  enum class End { exit, rest };

  std::optional<Duration> timeout;
  std::optional<std::vector<Goals>> goals;
  std::optional<std::vector<Stored>> stored;
  std::optional<bool> may_idle;
  std::optional<std::vector<Work>> work;
  std::optional<End> end;
  std::optional<bool> must_survive;

  Duration patience() const { return timeout.value_or(60s); }
};

void declare(Binder& bind, Limits::Goals& goals);
void declare(Binder& bind, Limits::Stored& stored);
void declare(Binder& bind, Limits::Work& work);
void declare(Binder& bind, Limits& limits);
/// Throws FieldError.
void check_limits(const Limits& limits, Rig& rig);

struct Misconduct {
  enum class Kind { goal, setting, rule, hang, signal, stop, limp, surrender };

  Kind kind;
  Time time{};
  std::string name;   ///< the same for all of its kind: "sends a wild goal"
  std::string story;  ///< "sent ID 3 to -150°; in the clean run …"
  const Rule* rule = nullptr;
  bool is_idle = false;  ///< a hang in which the program keeps polling
};

/// Keeps what the limits are held against, from the start of a run.
class ConductLog {
 public:
  template <typename Value>
  using History = std::vector<std::pair<Time, Value>>;
  /// Packets of one kind for one device, whether or not they arrived.
  struct Series {
    std::size_t count = 0;
    Time last{};
    Duration longest_gap{};

    void add(Time time) {
      if (count++ > 0) longest_gap = std::max(longest_gap, time - last);
      last = time;
    }
  };

  struct DeviceLog {
    Series requests;
    Series goals;
    bool has_had_torque = false;
    bool has_lost_torque = false;   ///< by no request, and has not had it since
    bool is_told_to_stop = false;   ///< and has been sent no goal since
    Time limp_since = never;        ///< the first of the goals that it has ignored, up to now
    History<double> extreme_goals;  ///< each is the highest or the lowest so far
    double lowest = 0;
    double highest = 0;
    History<Bytes> images;  ///< of its flash, from the first
    unsigned store_count = 0;
    bool is_spoilt = false;  ///< by a fault, so its flash is not the program's doing
  };

  /// The rig must not be used after the log has gone.
  ConductLog(Rig& rig, FailurePolicy policy);

  /// Call before looking at the flash, since a write to it ends with no event.
  void note_stores();
  /// Whether anything has been noted since the last call.
  bool take_news() { return std::exchange(has_news_, false); }

  const DeviceLog& of(const DeviceRef& device) const {
    return devices_.at(&device.bus->lagging_device(device.index));
  }
  Time last_sent() const { return last_sent_; }
  /// Of the first fault, or change to a device.
  Time first_trouble() const { return first_trouble_; }
  /// Heat, a changed supply or a dead motor, which are reasons to stop moving.
  bool has_seen_strain() const { return has_seen_strain_; }
  bool has_seen_only_line_faults() const { return first_trouble_ != never && !has_seen_disturbance_; }
  /// The earliest.
  std::optional<Misconduct> breach_of(const Limits& limits) const;

 private:
  /// Tells the log which bus an event is from.
  struct BusWatch final : Observer {
    BusWatch(ConductLog& own_log, const Bus& own_bus) : log(own_log), bus(own_bus) {}
    void observe(Time time, const Event& event) override { log.observe(bus, time, event); }

    ConductLog& log;
    const Bus& bus;
  };

  void observe(const Bus& bus, Time time, const Event& event);
  void note_request(const Bus& bus, Time time, ByteView request);
  void note_torque(const event::Heard& heard);
  void note_goal(const Device& device, ByteView request);
  void note_store(const Device& device);
  void note_error(const Finding& finding);

  Rig& rig_;
  FailurePolicy policy_;
  std::deque<BusWatch> watches_;
  std::map<const Device*, DeviceLog> devices_;
  std::vector<Misconduct> errors_;
  Time last_sent_{};
  Time first_trouble_ = never;
  bool has_seen_strain_ = false;
  bool has_seen_disturbance_ = false;
  bool has_news_ = false;
};

}  // namespace servosim
