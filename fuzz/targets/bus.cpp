// A bus of each model, under bytes, changes to the world and faults.
#include <cmath>

#include "emulator/control/answers.hpp"
#include "emulator/models/catalog.hpp"
#include "fuzz/harness/input.hpp"
#include "protocol/futaba/family.hpp"
#include "protocol/futaba/packet.hpp"
#include "protocol/ics/family.hpp"
#include "protocol/ics/registers.hpp"
#include "protocol/sbus/family.hpp"
#include "protocol/sbus/frame.hpp"
#include "target.hpp"

using namespace servosim;
using Choices = fuzz::Input;

namespace {

bool is_futaba(const Bus& bus) { return &bus.protocol() == &futaba::protocol; }

class ReplyChecker final : public Observer {
  void observe(Time /*time*/, const Event& event) override {
    const auto* replied = std::get_if<event::Replied>(&event);
    if (replied == nullptr) return;
    const ByteView reply = replied->reply;
    if (replied->device->model().protocol == &ics::protocol) {
      require(ics::decode(reply).command == ics::decode(replied->request).command,
              "an ICS reply repeats its command");
      require(std::ranges::all_of(reply.subspan(1), [](Byte byte) { return byte < ics::start_bit; }),
              "ICS data has 7 bits");
    } else if (reply.size() > 1) {
      const Parser::Match match = futaba::examine_reply(reply);
      require(match.kind == Parser::Match::Kind::packet && match.length == reply.size(),
              "a return packet is well formed");
    }
  }
};

/// A checksum or 64 nibbles are too much to find by chance, so some requests are framed here.
Bytes framed_request(Choices& input, Bus& bus) {
  if (&bus.protocol() == &sbus::protocol) {
    sbus::Packet frame{.flags = to_byte(input.between(0, 255))};
    frame.channels.fill(input.between(0, 2047));
    return sbus::encode(frame);
  }
  Bytes request;
  const Byte id = to_byte(std::array{bus.device(0).id(), 2, 0, 255}.at(input.between(0, 3)));
  if (is_futaba(bus)) {
    const Byte flags = to_byte(input.between(0, 255));
    const Byte address = to_byte(input.between(0, 63));
    const int count = input.between(0, 2);
    const int length = input.between(0, 9);
    Bytes data;
    append(data, input.take(static_cast<std::size_t>(count) * length));
    data.resize(static_cast<std::size_t>(count) * length);
    futaba::encode(futaba::request_header, {id, flags, address, to_byte(length), to_byte(count), data},
                   request);
    return request;
  }
  Bytes image = bus.device(0).peek();
  image.resize(ics::eeprom_size);
  for (int changes = input.between(1, 3); changes > 0; --changes)
    image[input.between(0, ics::eeprom_size - 1)] = to_byte(input.between(0, 255));
  request = {ics::first_byte(ics::Command::write, id & ics::id_mask), ics::sub::eeprom};
  ics::encode_nibbles(image, request);
  return request;
}

void check_device(const Device& device) {
  const Bytes memory = device.peek();
  for (const Register& row : *device.model().map) {
    if (row.access != Access::read_only && row.access != Access::reserved) continue;
    require(device.model().map->load(row, memory) == row.initial, "read-only bytes never change");
  }
  const auto status = device.status();
  if (!status) return;
  const Motor& motor = device.model().motor;
  require(std::isfinite(status->speed + status->current + status->temperature) && status->current >= 0,
          "the physics stays finite");
  require(std::abs(status->position) <= (motor.is_linear() ? motor.stop : 180),
          "the shaft stays within its stops");
}

void check_it_still_answers(RigBus& bus) {
  bus.faults().clear();
  bus.settle();
  Device& device = bus.device(0);
  device.change({.voltage = device.model().motor.rated_voltage});
  device.switch_power(true);
  bus.device(1).switch_power(false);
  bus.clock().advance_to(bus.now() + 1s);
  if (!bus.protocol().has_replies || bus.device(0).mode().value_or(Input::serial) != Input::serial) return;

  Bytes request{ics::first_byte(ics::Command::id, 0), 0, 0, 0};
  if (is_futaba(bus)) {
    request.clear();
    futaba::encode(futaba::request_header, {to_byte(bus.device(0).id()), futaba::flag::reply_ack, 0, 0, 1},
                   request);
  }
  const bool is_slave = !is_futaba(bus) && device.model().has_motor() &&
                        (bus.device(0).peek()[ics::reg::flags.address] & ics::flag::slave) != 0;
  const std::size_t heard = bus.send(request).size();
  require(heard == (bus.echoes() ? request.size() : 0) + (is_slave ? 0 : 1),
          "a valid packet after junk and silence is answered");
}

}  // namespace

void fuzz_one(ByteView bytes) {
  Choices input(bytes);
  static const std::vector<const Model*> models = Catalog::usual().all();
  const Model* model = models[input.between(0, static_cast<int>(models.size()) - 1)];
  BusSettings settings{
      .devices = {{.model = model, .id = 1, .answers_broadcast = input.flag()}, {.model = model, .id = 2}},
      .line = {.pacing = static_cast<Pacing>(input.between(0, 2)), .echo = input.flag()}};
  const auto wired = static_cast<Input>(input.between(0, 4) % 3);
  if (wired == Input::channel ? model->channel_protocol != nullptr : model->pulses.has_value()) {
    for (DeviceSpec& spec : settings.devices) spec.input = wired;
  }
  Rig rig({.buses = {settings}});
  RigBus& bus = rig.bus();
  ReplyChecker checker;
  bus.watch(checker);
  rig.listen([](const TrafficEntry& entry) { require(is_utf8(entry.line()), "the trace is text"); });
  while (!input.empty()) {
    switch (input.between(0, 10)) {
      case 0: bus.write(input.take(input.between(1, 20))); break;
      case 1: bus.exchange(input.take(input.between(1, 20))); break;
      case 2: bus.write(framed_request(input, bus)); break;
      case 3:
      case 4: bus.send(framed_request(input, bus)); break;
      case 5: bus.clock().advance_to(bus.now() + input.between(0, 255) * 2ms); break;
      case 6: fuzz::change_world(input, bus); break;
      case 7: fuzz::arm_fault(input, bus); break;
      case 8: (bus.*(input.flag() ? &Bus::hang_up : &Bus::unplug))(); break;
      case 9:
        if (model->pulses && (!model->pulses_share_the_line || wired == Input::pwm))
          bus.pulse(0, input.between(0, 255) * 10us);
        break;
      default:
        bus.change_host_line(
            {input.flag() ? 9600 : 115200, input.flag(), input.flag() ? Parity::even : Parity::none});
    }
    bus.consume();
    check_device(bus.device(0));
  }
  check_it_still_answers(bus);
}
