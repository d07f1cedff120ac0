#include <cmath>

#include "protocol/ics/family.hpp"
#include "protocol/ics/registers.hpp"
#include "protocol/text/input_error.hpp"
#include "tools/console/ics/host.hpp"

namespace servosim::console {
namespace {

class IcsHost final : public Host {
 public:
  explicit IcsHost(Exchange exchange) : exchange_(std::move(exchange)) {}

  bool ping(const Addressee& servo) override {
    const Byte first = ics::first_byte(ics::Command::read, servo.id);
    return !exchange_(servo.spec.model->has_motor() ? Bytes{first, ics::sub::stretch}
                                                    : Bytes{first, ics::sub::generic, 0, 1})
                .empty();
  }

  void torque(const Addressee& servo, Torque mode) override {
    if (mode == Torque::brake) throw InputError("an ICS servo has no brake");
    // As the reference advises: free it to learn where it is, and hold it there.
    const int position = go(servo.id, ics::free_position);
    if (mode == Torque::on) go(servo.id, position);
  }

  void move(const Addressee& servo, double position, std::optional<Duration> length) override {
    if (length)
      throw InputError("an ICS move cannot have a duration; slow it with 'write {} speed N'", servo.id);
    const double count = std::round(ics::centre_position + position / ics::degrees_per_count);
    if (count < 1 || count > ics::highest_position)
      throw InputError("{:g}° does not fit in a position command; the servo goes to ±135°", position);
    go(servo.id, static_cast<int>(count));
  }

  int read(const Addressee& servo, const Register& row) override {
    const Model& model = *servo.spec.model;
    if (&row == model.id_command) return ask_id(ics::id_mask, ics::sub::id_read);
    const Byte first = ics::first_byte(ics::Command::read, servo.id);
    if (!model.has_motor()) {
      const Bytes reply = ask({first, ics::sub::generic, to_byte(row.address), to_byte(row.size)});
      return model.map->load(row, memory_in(servo.id, ByteView(reply).subspan(4)), row.address);
    }
    if (model.map->find(row.name) != nullptr) return model.map->load(row, read_eeprom(servo.id));
    if (row.access == Access::write_only)
      throw InputError("{} can only be written; eeprom.{} can be read", row.name, row.name);
    const Bytes reply = ask({first, to_byte(row.address)});
    if (row.size == 2) return ics::decode_position(ByteView(reply).last(2));
    return row.is_signed() ? ics::signed_current(reply.back()) : reply.back();
  }

  void write(const Addressee& servo, const Register& row, int value) override {
    const Model& model = *servo.spec.model;
    Bytes request{ics::first_byte(ics::Command::write, servo.id)};
    check_fits(row, value);
    if (&row == model.id_command) {
      if (!row.allows(value)) throw InputError("id takes {} to {}", row.min, row.max);
      ask_id(value, ics::sub::id_write);
      return;
    }
    if (model.map->find(row.name) == nullptr) {
      if (row.access == Access::measured) throw InputError("{} can only be read", row.name);
      if (value >= ics::start_bit) throw InputError("{} takes {} to {}", row.name, row.min, row.max);
      append(request, std::array{to_byte(row.address), to_byte(value)});
    } else {
      Bytes memory = model.has_motor() ? read_eeprom(servo.id) : Bytes(model.map->size());
      model.map->store(row, memory, value);
      append(request, model.has_motor() ? Bytes{ics::sub::eeprom}
                                        : Bytes{ics::sub::generic, to_byte(row.address), to_byte(row.size)});
      ics::encode_nibbles(model.has_motor() ? memory : ByteView(memory).subspan(row.address, row.size),
                          request);
    }
    ask(request);
  }

  void act(const Addressee& /*servo*/, Act action) override {
    throw InputError(
        "ICS has no {}; an eeprom.* register is stored as it is written, and 'power to=cycle' restarts a "
        "device",
        std::array{"flash", "reboot", "reset"}.at(static_cast<std::size_t>(action)));
  }

 private:
  Bytes ask(const Bytes& request) {
    Bytes heard = exchange_(request);
    if (heard.size() != ics::reply_length(request)) throw_bad_reply(ics::decode(request).id, heard);
    return heard;
  }

  int ask_id(int id, Byte sub_command) {
    return ask({ics::first_byte(ics::Command::id, id), sub_command, sub_command, sub_command}).front() &
           ics::id_mask;
  }

  int go(int id, int position) {
    Bytes request{ics::first_byte(ics::Command::position, id)};
    ics::encode_position(position, request);
    const Bytes reply = ask(request);
    return ics::decode_position(ByteView(reply).last(2));
  }

  static Bytes memory_in(int id, ByteView nibbles) {
    if (auto memory = ics::decode_nibbles(nibbles)) return *memory;
    throw_bad_reply(id, nibbles);
  }

  Bytes read_eeprom(int id) {
    const Bytes reply = ask({ics::first_byte(ics::Command::read, id), ics::sub::eeprom});
    return memory_in(id, ByteView(reply).subspan(2));
  }

  Exchange exchange_;
};

}  // namespace

constinit const Family ics_family{&ics::protocol, make_host<IcsHost>};

}  // namespace servosim::console
