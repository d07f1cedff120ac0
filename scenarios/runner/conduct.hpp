// Judges a program that runs freely by what it does to the servos, against what it does on a clean line.
#pragma once

#include <map>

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

  std::optional<Duration> timeout;
  std::optional<std::vector<Goals>> goals;
  std::optional<std::vector<Stored>> stored;
  std::optional<bool> may_idle;

  Duration patience() const { return timeout.value_or(60s); }
};

void declare(Binder& bind, Limits::Goals& goals);
void declare(Binder& bind, Limits::Stored& stored);
void declare(Binder& bind, Limits& limits);
/// Throws FieldError.
void check_limits(const Limits& limits, Rig& rig);

struct Misconduct {
  enum class Kind { goal, setting, rule, hang, signal };

  Kind kind;
  Time time{};
  std::string name;   ///< the same for all of its kind: "sends a wild goal"
  std::string story;  ///< "sent ID 3 to -150°; in the clean run …"
  const Rule* rule = nullptr;
  bool is_idle = false;  ///< a hang in which the program keeps polling
};

/// Keeps what the limits are held against, from the start of a run.
class ConductLog final : public Observer {
 public:
  template <typename Value>
  using History = std::vector<std::pair<Time, Value>>;
  struct DeviceLog {
    History<double> extreme_goals;  ///< each is the highest or the lowest so far
    double lowest = 0;
    double highest = 0;
    History<Bytes> images;  ///< of its flash, from the first
    unsigned store_count = 0;
    bool has_lost_power = false;  ///< and has heard nothing since
    bool is_spoilt = false;       ///< by a fault, so its flash is not the program's doing
  };

  /// The rig must not be used after the log has gone.
  explicit ConductLog(Rig& rig);

  void observe(Time time, const Event& event) override;
  /// Call before looking at the flash, since a write to it ends with no event.
  void note_stores();
  /// Whether anything has been noted since the last call.
  bool take_news() { return std::exchange(has_news_, false); }

  const DeviceLog& of(const DeviceRef& device) const {
    return devices_.at(&device.bus->lagging_device(device.index));
  }
  Time last_sent() const { return last_sent_; }
  /// The earliest.
  std::optional<Misconduct> breach_of(const Limits& limits) const;

 private:
  void note_goal(const Device& device, ByteView request);
  void note_store(const Device& device);
  void note_error(const Finding& finding);

  Rig& rig_;
  std::map<const Device*, DeviceLog> devices_;
  std::vector<Misconduct> errors_;
  Time last_sent_{};
  bool has_news_ = false;
};

}  // namespace servosim
