#pragma once

#include <utility>
#include "emulator/devices/model.hpp"
#include "emulator/physics/mechanism.hpp"
#include "emulator/physics/random.hpp"
#include "emulator/physics/supply.hpp"

namespace servosim {

enum class Torque { off, on, brake };
inline constexpr auto torque_names = std::to_array<std::string_view>({"off", "on", "brake"});

/// The physical truth about a servo, whatever its registers say.
struct ServoStatus {
  Torque torque = Torque::off;
  double position = 0;
  double goal = 0;
  double speed = 0;
  double current = 0;
  double effort = 0;
  double temperature = 0;
  double winding_temperature = 0;
  Surroundings surroundings;
  bool is_overheated = false;  ///< so that it has given up driving
  std::optional<double> feedback_voltage;
};

/// The positions that a servo will go to, and where its sensor is blind.
struct Travel {
  double lowest = 0;
  double highest = 0;
  double dead_zone_from = 0;  ///< on both sides; 0 for none
};

/// When a reply starts, after the end of its request.
struct ReplyTiming {
  Duration turnaround{};  ///< the return delay, which `--pacing off` leaves out
  Duration work{};        ///< time that the device needs first, at any pacing
  bool merges = false;    ///< an equal reply from another device does it no harm
};

/// A stretch of time in which a device hears nothing.
struct Busy {
  enum class Cause { boot, flash, eeprom };
  Cause cause = Cause::boot;
  Time from{};
  Time until{};
};

/// A servo has given up driving, or some of its drive, to protect itself.
struct Trip {
  enum class Cause { heat, current, dead_zone, stall };
  Cause cause;
  Time time;
  std::string story;  ///< "went limp at 81 °C, …", with what brings it back
};

/// What changes from one step of the physics to the next.
struct Motion {
  double position;
  double speed;
  double current;
  double temperature;
};

/// The lowest and the highest that each quantity has been.
struct Extremes {
  Motion lowest;
  Motion highest;
};

class StepObserver {
 public:
  virtual ~StepObserver() = default;
  /// After each step that may have changed anything. `has_news` is false if only the motion has changed.
  virtual void after_step(const Motion& motion, bool has_news) = 0;
};

/// Something on the bus. It lags until `advance_to` is called; all else acts at the time last given.
class Device {
 public:
  explicit Device(const DeviceSpec& spec)
      : spec_(spec),
        source_voltage_(spec.model->motor.rated_voltage),
        lowest_voltage_(spec.lowest_voltage()) {}
  virtual ~Device() = default;
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;

  const DeviceSpec& spec() const { return spec_; }
  const Model& model() const { return *spec_.model; }
  const std::string& name() const { return spec_.name; }
  int id() const { return id_; }
  int baud() const { return spec_.protocol().only_baud.value_or(baud_); }
  bool powered() const { return is_powered_at(sag_); }
  bool is_powered_at(double sag) const { return switched_on_ && source_voltage_ - sag >= lowest_voltage_; }
  /// Whether its signal wire is on the line.
  bool connected() const { return connected_; }
  /// At its own terminals, and before the sag.
  double voltage() const { return std::max(source_voltage_ - sag_, 0.0); }
  double source_voltage() const { return source_voltage_; }
  virtual Draw draw() const { return {rest_current(), 0}; }
  const Busy& busy() const { return busy_; }
  Time now() const { return now_; }
  /// Whether `id` or `baud` may be out of date at `time`.
  bool is_due(Time time) const { return time >= work_ends_; }

  /// It does nothing by itself before this time.
  Time next_change() const { return std::min(next_step(), work_ends_); }

  void advance_to(Time time);
  void set_sag(double sag);
  /// Those since the last call.
  bool has_trips() const { return !trips_.empty(); }
  std::vector<Trip> take_trips() { return std::exchange(trips_, {}); }
  void seed_noise(const Random& random) { random_ = random.branch(name()); }
  /// Its sensor takes a new reading.
  void sample() {
    if (noise_ != 0) reading_error_ = noise_ * (2 * random_.share() - 1);
  }
  /// The line has carried so many bytes, for any device, while this one was busy.
  virtual void overhear(std::size_t /*bytes*/) {}
  void switch_power(bool on);
  void change(const WorldChange& change);

  /// Takes a request that is addressed to it, and appends its reply, if any, to `reply`.
  virtual ReplyTiming receive(ByteView request, Bytes& reply) = 0;
  /// The one input that it heeds until its next power-on, or nothing while that is open.
  virtual std::optional<Input> mode() const { return Input::serial; }
  /// Whether it would refuse this request as malformed or out of range.
  virtual bool refuses(ByteView request) const = 0;
  /// Takes a PWM pulse. A position pulse counts as repeated until the next.
  PulseResult pulse(Duration width);
  /// The position that a request asks it to go to, before any limit.
  virtual std::optional<double> goal_in(ByteView /*request*/) const { return std::nullopt; }
  /// Whether a request asks it to stop driving.
  virtual bool is_told_to_stop(ByteView /*request*/) const { return false; }
  virtual Travel travel() const { return {}; }
  /// Nothing for a device with no motor.
  virtual std::optional<ServoStatus> status() const { return std::nullopt; }

  /// Since the last call.
  virtual std::optional<Extremes> take_extremes() { return std::nullopt; }
  /// Null for none.
  void observe_steps(StepObserver* observer) { step_observer_ = observer; }
  /// The numbers that `change` sets, as they are now.
  virtual WorldChange world() const { return {.voltage = source_voltage_, .noise = noise_}; }

  /// Settings that are in force and outside the map, if the model has any.
  virtual Bytes working_values() const { return {}; }
  /// What a correct driver reads for this register or working value. Nothing if the model lacks it.
  virtual std::optional<int> register_value(std::string_view name) const;
  /// Whether its replies now tell of a problem, by a flag or by a special value.
  virtual bool reports_trouble() const { return false; }
  /// Whether it may refuse to switch its torque to `wanted`, now or in a moment.
  virtual bool may_refuse(Torque /*wanted*/) const { return false; }
  /// All of the model's map, as a read would show it.
  virtual Bytes peek() const = 0;
  /// Writes within the map, ignoring access rights. Throws InputError, and then changes nothing.
  virtual void poke(int address, ByteView bytes) = 0;

  /// What survives a power cut.
  virtual Bytes stored() const = 0;
  /// The address of its first byte in the map.
  virtual int stored_from() const { return 0; }
  /// Starts again, booted, from what `stored` gave. Throws InputError if that is no image of this model.
  virtual void restore(ByteView image) = 0;
  /// Grows whenever `stored` may have changed.
  unsigned store_count() const { return store_count_; }

  /// The next write to flash or EEPROM fails, if `fails`.
  void set_store_fails(bool fails) { store_fails_ = fails; }
  /// Whether `request` would start a write to flash or EEPROM.
  virtual bool would_store(ByteView request) const = 0;

 protected:
  virtual void run_until(Time /*time*/) {}
  virtual Time next_step() const { return never; }
  virtual void follow_voltage() {}
  virtual void change_world(const WorldChange& /*change*/) {}
  /// A width of 0 means that the pulses have stopped.
  virtual PulseResult take_pulse(Duration /*width*/) { return {PulseResult::Fate::other_mode}; }
  virtual void power_up() = 0;
  /// `interrupted` says that a write to flash or EEPROM was under way.
  virtual void power_down(bool interrupted) = 0;
  /// A write to flash or EEPROM has run its time.
  virtual void finish_work() {}

  /// For `run_until`, so that what happens on the way happens at its own time.
  void set_now(Time now) { now_ = now; }
  void set_id(int id) { id_ = id; }
  void set_baud(int baud) { baud_ = baud; }
  void become_busy(Busy::Cause cause, Duration length);
  StepObserver* step_observer() const { return step_observer_; }
  void note_trip(Trip::Cause cause, std::string story) { trips_.push_back({cause, now_, std::move(story)}); }
  /// What noise adds to the position that it reports.
  double reading_error() const { return reading_error_; }
  /// A board that a sag holds in reset still draws, so the sag does not end by that alone.
  double rest_current() const { return is_powered_at(0) ? model().motor.rest_current : 0; }
  void note_stored() { ++store_count_; }
  bool store_fails() const { return store_fails_; }

 private:
  void follow_power(bool was_powered);

  DeviceSpec spec_;
  int id_ = 0;
  int baud_ = 0;
  double source_voltage_;
  double lowest_voltage_;
  double sag_ = 0;
  double noise_ = 0;
  double reading_error_ = 0;
  Random random_{0};
  std::vector<Trip> trips_;
  StepObserver* step_observer_ = nullptr;
  bool switched_on_ = true;
  bool connected_ = true;
  std::optional<Duration> repeated_pulse_;
  bool store_fails_ = false;
  unsigned store_count_ = 0;
  Time now_{};
  Time work_ends_ = never;
  Busy busy_;
};

/// Booted, and in the world that `spec` describes.
std::unique_ptr<Device> make_device(const DeviceSpec& spec);

}  // namespace servosim
