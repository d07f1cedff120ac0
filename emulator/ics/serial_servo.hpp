#pragma once

#include "emulator/ics/controller.hpp"

namespace servosim::ics {

/// The half of an ICS servo that faces the wire: commands and the EEPROM.
class SerialServo : public Controller {
 public:
  explicit SerialServo(const DeviceSpec& spec);

  ReplyTiming receive(ByteView request, Bytes& reply) override;
  Bytes peek() const override;
  void poke(int address, ByteView bytes) override;
  Bytes stored() const override { return incoming_.value_or(settings()).image(); }
  void restore(ByteView image) override;
  bool would_store(ByteView request) const override;
  bool refuses(ByteView request) const override;

 protected:
  void power_up() override;

 private:
  void power_down(bool interrupted) override;
  void finish_work() override;

  void answer_position(const Packet& request, Bytes& reply);
  void answer_read(const Packet& request, Bytes& reply) const;
  void answer_write(const Packet& request, Bytes& reply);
  void answer_id(const Packet& request, Bytes& reply);
  void begin_storing(const Eeprom& image, bool only_id);

  std::optional<Eeprom> incoming_;  ///< being written, and not yet in force
  bool stores_only_id_ = false;
};

}  // namespace servosim::ics
