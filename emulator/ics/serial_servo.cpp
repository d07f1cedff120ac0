#include "emulator/ics/serial_servo.hpp"

#include "emulator/ics/description.hpp"
#include "emulator/ics/pwm_servo.hpp"
#include "protocol/ics/refusal.hpp"
#include "protocol/text/input_error.hpp"

namespace servosim::ics {

std::unique_ptr<Device> make_servo(const DeviceSpec& spec) {
  if (spec.model->pulses) return std::make_unique<PwmServo>(spec);
  return std::make_unique<SerialServo>(spec);
}

SerialServo::SerialServo(const DeviceSpec& spec) : Controller(spec) {
  Eeprom image(*spec.model->map);
  image.set(reg::id, spec.id);
  image.set_baud(spec.baud);
  image.calibrate(spec.calibration.value_or(0));
  adopt(image);
}

ReplyTiming SerialServo::receive(ByteView bytes, Bytes& reply) {
  const Packet request = decode(bytes);
  if (servo_refusal(request, model().parameters)) return {};
  switch (request.command) {
    case Command::position: answer_position(request, reply); break;
    case Command::read: answer_read(request, reply); break;
    case Command::write: answer_write(request, reply); break;
    case Command::id: answer_id(request, reply); break;
  }
  if (settings().has(flag::slave)) reply.clear();
  return {.turnaround = reply_delay,
          .work = request.is(Command::write, sub::eeprom) ? spec().eeprom_time : 0s,
          .merges = request.command == Command::id};
}

Bytes SerialServo::peek() const {
  Bytes image = settings().image();
  if (!driving()) image[reg::flags.address] |= flag::free;
  return image;
}

void SerialServo::poke(int address, ByteView bytes) {
  Eeprom image = settings();
  image.write(address, bytes);
  if (image.image()[reg::marker.address] != reg::marker.initial) throw InputError("EEPROM byte 0 must be 5A");
  adopt(image);
  note_stored();
}

void SerialServo::restore(ByteView image) {
  if (image.size() != eeprom_size)
    throw InputError("an EEPROM image has {} bytes, not {}", eeprom_size, image.size());
  poke(0, image);
}

bool SerialServo::would_store(ByteView bytes) const {
  const Packet request = decode(bytes);
  const bool stores = request.is(Command::write, sub::eeprom) || request.is(Command::id, sub::id_write);
  return stores && !refuses(bytes);
}

bool SerialServo::refuses(ByteView request) const {
  return servo_refusal(decode(request), model().parameters).has_value();
}

void SerialServo::power_up() {
  adopt(settings());
  become_busy(Busy::Cause::boot, spec().boot_time.value_or(default_boot_time));
}

void SerialServo::power_down(bool interrupted) {
  set_goal(free_position);
  incoming_.reset();
  if (interrupted) note_stored();
}

void SerialServo::finish_work() {
  if (incoming_) stores_only_id_ ? adopt_id(incoming_->legal(reg::id)) : adopt(*incoming_);
  incoming_.reset();
}

void SerialServo::answer_position(const Packet& request, Bytes& reply) {
  const Byte first = first_byte(Command::position, id());
  const bool like_ics20 = id() == 0 && baud() == 115200;
  reply.push_back(like_ics20 ? first : without_start_bit(first));
  encode_position(position_count(), reply);
  set_goal(decode_position(request.body));
}

void SerialServo::answer_read(const Packet& request, Bytes& reply) const {
  append(reply, std::array{without_start_bit(first_byte(Command::read, id())), request.sub_command()});
  switch (request.sub_command()) {
    case sub::eeprom: encode_nibbles(peek(), reply); break;
    case sub::current: reply.push_back(to_byte(current_count())); break;
    case sub::temperature: reply.push_back(to_byte(temperature_count())); break;
    case sub::position: encode_position(position_count(), reply); break;
    default: reply.push_back(to_byte(working_value(request.sub_command())));
  }
}

void SerialServo::answer_write(const Packet& request, Bytes& reply) {
  if (request.sub_command() == sub::eeprom) {
    Eeprom image = settings();
    image.write(0, decode_nibbles(request.payload()).value_or(Bytes{}));
    begin_storing(image, false);
    if (store_fails()) return;
  } else {
    set_working_value(request.sub_command(), request.payload()[0]);
  }
  reply.push_back(without_start_bit(first_byte(Command::write, id())));
  append(reply, request.sub_command() == sub::eeprom ? request.body.first(1) : request.body);
}

void SerialServo::answer_id(const Packet& request, Bytes& reply) {
  if (request.sub_command() == sub::id_write) {
    Eeprom image = settings();
    image.set(reg::id, request.id);
    begin_storing(image, true);
    if (store_fails()) return;
    set_id(request.id);
  }
  reply.push_back(first_byte(Command::id, id()));
}

void SerialServo::begin_storing(const Eeprom& image, bool only_id) {
  stores_only_id_ = only_id;
  if (!store_fails()) incoming_ = image;
  note_stored();
  become_busy(Busy::Cause::eeprom, spec().eeprom_time);
}

}  // namespace servosim::ics
