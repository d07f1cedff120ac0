#include "emulator/futaba/family.hpp"

#include "emulator/futaba/description.hpp"
#include "protocol/futaba/packet.hpp"
#include "protocol/sbus/frame.hpp"

namespace servosim::futaba {
namespace {

Fields options() {
  return {field::choice("overheat", {"brake", "off"}, "what the torque does at the temperature limit"),
          field::boolean("answers_broadcast", "reply to ID 255 too"),
          field::duration("byte_timeout", "it drops an unfinished packet after this much silence"),
          field::duration("flash_time", "how long it ignores packets after a flash write"),
          field::duration("boot_time", "how long it ignores packets after a reboot or power-on"),
          field::choice("input", {"serial", "pwm", "sbus"}, "the kind of signal that controls it"),
          field::integer("channel", 1, sbus::channel_count, "the S.BUS channel that it follows"),
          field::boolean("pwm_reversed", "pulses turn it the other way")};
}

void apply_options(const Record& given, DeviceSpec& spec) {
  if (given.has("overheat")) spec.brakes_on_overheat = given.has("overheat", "brake");
  spec.answers_broadcast = given.get_or("answers_broadcast", false);
  spec.byte_timeout = given.get_or("byte_timeout", spec.byte_timeout);
  spec.flash_time = given.get_or("flash_time", spec.flash_time);
  spec.boot_time = given.get<Duration>("boot_time");
  spec.channel = given.get_or("channel", spec.channel);
  spec.pwm_reversed = given.get_or("pwm_reversed", false);
  if (spec.byte_timeout == 0s) throw InputError("'byte_timeout' must be more than 0s");
  if (given.has("input", "pwm")) spec.input = Input::pwm;
  if (given.has("input", "sbus")) {
    if (spec.model->channel_protocol == nullptr)
      throw InputError("the {} has no S.BUS input", spec.model->name);
    if (given.get_or("baud", sbus::baud) != sbus::baud)
      throw InputError("S.BUS runs at {} baud only", sbus::baud);
    spec.input = Input::channel;
    spec.baud = DeviceSpec{.model = spec.model}.baud;
  } else if (given.has("channel")) {
    throw InputError("'channel' has no effect without input=sbus");
  }
}

void find_readings(ByteView bytes, const Device& device, SplitReply& split) {
  using enum Reading::Quantity;
  if (bytes.size() == 1) return;
  const Packet reply = decode(bytes);
  const RegisterMap& map = *device.model().map;
  for (const Register& row : map) {
    if (row.access != Access::measured || !row.within(reply.address, static_cast<int>(reply.data.size())))
      continue;
    const int count = map.load(row, reply.data, reply.address);
    const double value = count * row.scale;
    if (row.name == reg::position.name) {
      if (count == dead_zone_reading) continue;
      split.readings.push_back({position, device.register_value(reg::reverse.name) == 1 ? -value : value});
    }
    if (row.name == reg::temperature.name) split.readings.push_back({temperature, value});
    if (row.name == reg::voltage.name) split.readings.push_back({voltage, value});
    if (row.name == reg::current.name) split.readings.push_back({current, value / 1000});
    split.allow_any(data_offset + row.address - reply.address, row.size);
    split.allow_any(bytes.size() - 1, 1);
  }
}

}  // namespace

constinit const Family family{&protocol, &model_maker, rules, options, apply_options, find_readings};

}  // namespace servosim::futaba
