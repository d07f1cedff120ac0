#pragma once

#include "emulator/futaba/controller.hpp"
#include "protocol/futaba/packet.hpp"

namespace servosim::futaba {

/// The half of a Futaba servo that faces the wire: packets, flash and rebooting.
class CommandServo : public Controller {
 public:
  explicit CommandServo(const DeviceSpec& spec);

  ReplyTiming receive(ByteView request, Bytes& reply) override;
  Bytes stored() const override { return {flash_.begin(), flash_.end()}; }
  int stored_from() const override { return rom_start; }
  std::optional<double> goal_in(ByteView request) const override;
  bool is_told_to_stop(ByteView request) const override;
  void restore(ByteView image) override;
  bool would_store(ByteView request) const override;
  bool refuses(ByteView request) const override { return refusal_of(decode(request)).has_value(); }
  bool reports_trouble() const final {
    return status_flags() != 0 || register_value(reg::position.name) == dead_zone_reading;
  }

 protected:
  void power_up() override;

 private:
  void power_down(bool interrupted) override;

  /// Those of the next return packet.
  Byte status_flags() const;
  /// What a request writes to this register of this servo.
  std::optional<int> value_in(ByteView request, const Register& row) const;
  void boot();
  void save_to_flash();
  void answer(const Packet& request, Bytes& reply);
  Rom factory_rom() const { return Memory(*model().map).rom(); }

  Rom flash_{};
  bool flash_error_ = false;
  bool request_error_ = false;
};

}  // namespace servosim::futaba
