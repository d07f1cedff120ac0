#pragma once

#include "emulator/devices/servo.hpp"
#include "emulator/futaba/description.hpp"
#include "emulator/futaba/memory.hpp"
#include "emulator/futaba/trajectory.hpp"
#include "protocol/futaba/refusal.hpp"

namespace servosim::futaba {

/// The half of a Futaba servo that faces the motor: what the registers do, and what they report.
class Controller : public Servo {
 public:
  enum class Objection { none, dead_zone, beyond_limit, overheated };

  explicit Controller(const DeviceSpec& spec);

  std::optional<ServoStatus> status() const final;
  Travel travel() const override;
  bool may_refuse(Torque wanted) const final;
  Bytes peek() const final;
  void poke(int address, ByteView bytes) final;

  Torque torque() const { return static_cast<Torque>(memory_.get(reg::torque)); }
  /// Why the servo would not go to `wanted` now.
  Objection objection_to(Torque wanted) const;
  /// The rule that `request` breaks, if this servo cannot carry it out.
  std::optional<std::string_view> refusal_of(const Packet& request) const {
    return refusal(request, *model().map, memory_.bytes(), description().has_upper_block);
  }
  bool has_locked_id() const { return description().locks_id_under_torque && torque() != Torque::off; }
  const Memory& memory() const { return memory_; }
  /// The working copy with fresh measurements, as a read shows it.
  Memory shown_memory() const;

 protected:
  const Description& description() const { return description_of(*this); }
  /// A write by the host: bytes that it may not change are passed over.
  void write(int address, ByteView bytes);
  /// Replaces the working copy of the ROM area.
  void load_rom(ByteView rom);
  /// Everything back to its default, then `rom`.
  void start_from(ByteView rom);
  void switch_torque(Torque torque);
  /// A goal for the shaft that does not come through the registers; flat out if `length` is 0.
  void head_for(double position, Duration length, bool waits_for_shaft);
  /// Leaves this share of the drive, and says whether that is a change.
  bool derate(double share);
  bool protect() override;
  bool watch_shaft() override;
  bool tripped() const { return tripped_; }
  bool alarmed() const;

 private:
  const Drive& steer() final;

  void adopt(Memory changed, int address, int length);
  void follow_goal(bool goal_written);
  void tune_drive();
  int limited_goal() const;
  double direction() const { return memory_.get(reg::reverse) == 1 ? -1 : 1; }
  bool in_dead_zone() const;
  void drop_in_dead_zone();
  /// On the side of the sign of `way`.
  double full_drive_error(double way) const;
  bool has_reached_goal() const;
  bool leans_on_set_point() const;
  int sensed_position(double error = 0) const;
  int sensed_temperature() const;

  Memory memory_;
  Trajectory trajectory_;  ///< in the host's terms, before Reverse
  Drive drive_;
  double direction_ = 1;  ///< as the drive was tuned
  double derating_ = 1;
  bool tripped_ = false;
};

}  // namespace servosim::futaba
