#include <algorithm>

#include "emulator/ics/description.hpp"
#include "protocol/ics/refusal.hpp"
#include "protocol/text/input_error.hpp"

namespace servosim::ics {
namespace {

/// Virtual memory behind sub-command 7F. Only its ID is stored.
class GenericDevice final : public Device {
 public:
  explicit GenericDevice(const DeviceSpec& spec) : Device(spec) {
    set_id(spec.id);
    set_baud(spec.baud);
  }

  ReplyTiming receive(ByteView bytes, Bytes& reply) override {
    const Packet request = decode(bytes);
    if (generic_refusal(request)) return {};
    if (request.command == Command::id) {
      answer_id(request, reply);
    } else {
      answer_access(request, reply);
    }
    return {.turnaround = reply_delay, .merges = request.command == Command::id};
  }

  Bytes peek() const override { return {memory_.begin(), memory_.end()}; }
  void poke(int address, ByteView bytes) override { std::ranges::copy(bytes, memory_.begin() + address); }
  Bytes stored() const override { return {to_byte(id())}; }

  void restore(ByteView image) override {
    if (image.size() != 1 || image[0] > id_mask)
      throw InputError("this model stores one byte, an ID of 0 to 31");
    set_id(image[0]);
  }

  bool would_store(ByteView bytes) const override {
    const Packet request = decode(bytes);
    return request.is(Command::id, sub::id_write) && !generic_refusal(request);
  }

  bool refuses(ByteView request) const override { return generic_refusal(decode(request)).has_value(); }

 private:
  void power_up() override { become_busy(Busy::Cause::boot, spec().boot_time.value_or(default_boot_time)); }
  void power_down(bool /*interrupted*/) override { memory_ = {}; }

  void answer_id(const Packet& request, Bytes& reply) {
    if (request.sub_command() == sub::id_write) {
      become_busy(Busy::Cause::eeprom, spec().eeprom_time);
      if (store_fails()) return;
      set_id(request.id);
      note_stored();
    }
    reply.push_back(first_byte(Command::id, id()));
  }

  void answer_access(const Packet& request, Bytes& reply) {
    const Byte first = first_byte(request.command, id());
    const ByteView payload = request.payload();
    reply.push_back(spec().masks_generic_reply ? without_start_bit(first) : first);
    append(reply, request.body.first(3));
    if (request.command == Command::read)
      return encode_nibbles(ByteView(memory_).subspan(payload[0], payload[1]), reply);
    poke(payload[0], decode_nibbles(payload.subspan(2)).value_or(Bytes{}));
  }

  std::array<Byte, generic_memory_size> memory_{};
};

}  // namespace

std::unique_ptr<Device> make_generic_device(const DeviceSpec& spec) {
  return std::make_unique<GenericDevice>(spec);
}

}  // namespace servosim::ics
