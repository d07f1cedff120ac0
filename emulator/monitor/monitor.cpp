#include "emulator/monitor/monitor.hpp"

#include <fmt/format.h>

#include <set>

#include "protocol/futaba/packet.hpp"
#include "protocol/hex.hpp"
#include "protocol/ics/packet.hpp"
#include "protocol/text.hpp"

namespace servosim {
namespace {

constexpr int stores_before_wear = 10;
/// Stray and late bytes from a fault can spoil a reply for this long.
constexpr Duration fault_aftermath = 100ms;

std::string_view activity(Busy::Cause cause) {
  switch (cause) {
    case Busy::Cause::boot: return "booting";
    case Busy::Cause::flash: return "writing its flash";
    case Busy::Cause::eeprom: break;
  }
  return "writing its EEPROM";
}

std::string_view advice(Busy::Cause cause, bool futaba) {
  if (cause == Busy::Cause::flash) return "Wait 1 s after a flash write, as the LJ9DA41's manual says";
  if (cause == Busy::Cause::eeprom) return "Wait for the acknowledgement, or half a second after an ID write";
  return futaba ? "Wait 30 ms after a reboot or power-on"
                : "Wait 500 ms after power-on, as the reference says";
}

}  // namespace

std::string host_sent(const Model& model, ByteView request) {
  return fmt::format("The host sent {} ({})", to_short_hex(request),
                     model.protocol->describe_request(request, *model.map));
}

std::string Hearing::sent() const { return host_sent(device.model(), request); }

Monitor::Monitor(Bus& bus) : bus_(bus) {
  for (std::size_t i = 0; i < bus.size(); ++i) histories_[&bus.lagging_device(i)] = {};
  bus.watch(*this);
}

void Monitor::observe(Time time, const Event& event) {
  findings_.set_time(time);
  std::visit([this](const auto& details) { judge(details); }, event);
}

void Monitor::judge(const event::Sent& sent) {
  findings_.begin_packet();
  const ByteView bytes = sent.frame.bytes;
  switch (sent.frame.kind) {
    case Frame::Kind::packet: break;
    case Frame::Kind::bad_checksum:
      return findings_.add(rule::bad_checksum, [&] {
        return fmt::format(
            "The host sent {}, whose checksum is {:02X} and should be {:02X}. No servo acted on it. The "
            "checksum "
            "is the XOR of all bytes from the ID to the last data byte, and Length times Count data bytes "
            "must "
            "come before it.",
            to_short_hex(bytes), bytes.back(), futaba::checksum(bytes));
      });
    case Frame::Kind::unfinished:
      return findings_.add(rule::malformed_packet, [&] {
        return fmt::format(
            "The host sent {} and never finished the packet, so it was dropped. {} Send each packet whole, "
            "in one write.",
            to_short_hex(bytes),
            is_futaba() ? "A packet has 8 + Length x Count bytes; a read with reply code F has Count 0."
                        : "Only a command's first byte may have its top bit set.");
      });
    case Frame::Kind::stray:
      return findings_.add(rule::stray_bytes, [&] {
        return fmt::format(
            "The host sent {}, which is part of no packet, and the devices skipped it. A request starts with "
            "{}. "
            "Check the length that you pass to write, and that nothing else prints to this port.",
            to_short_hex(bytes), is_futaba() ? "FA AF" : "a byte that has its top bit set");
      });
  }
}

void Monitor::judge(const event::Heard& heard) {
  if (heard.injected) return cast_doubt(heard.request, *heard.device);
  DeviceHistory& history = histories_[heard.device];
  const Hearing hearing{bus_, *heard.device, heard.request, history, findings_};
  if (is_futaba()) {
    futaba::judge_request(hearing);
  } else {
    const bool calm = !last_fault_ || bus_.now() - *last_fault_ >= fault_aftermath;
    if (calm && ics::decode(heard.request).is(ics::Command::read, ics::sub::eeprom))
      history.eeprom_copy_in_doubt = false;
    ics::judge_request(hearing);
  }
  if (!heard.device->would_store(heard.request) || ++history.stores <= stores_before_wear) return;
  findings_.add(rule::flash_wear, [&] {
    return fmt::format(
        "{}. That is write number {} to this device's non-volatile memory, which wears out. Save settings "
        "once, "
        "when they change, and not at each start or in a loop.",
        hearing.sent(), history.stores);
  });
}

void Monitor::judge(const event::Missed& missed) {
  using Cause = event::Missed::Cause;
  const Device& device = *missed.device;
  const bool in_doubt = histories_[&device].settings_in_doubt;
  if (missed.injected) return;
  const auto sent = [&] { return host_sent(device.model(), missed.request); };
  switch (missed.cause) {
    case Cause::unpowered:
      return findings_.add(rule::no_such_id, [&] {
        return fmt::format(
            "{}. ID {} has no power, so nothing happened. It needs at least half its rated {} V.", sent(),
            device.id(), device.model().motor.rated_voltage);
      });
    case Cause::baud:
      if (in_doubt) return;
      return findings_.add(rule::baud_mismatch, [&] {
        return fmt::format(
            "{} at {} baud. ID {} listens at {} baud, and heard nothing. Open the port at that rate{}.",
            sent(), missed.line.baud.value_or(0), device.id(), device.baud(),
            is_futaba() ? "; a new rate holds only after a flash write and a reboot" : "");
      });
    case Cause::framing:
      return findings_.add(rule::parity_mismatch, [&] {
        return fmt::format(
            "{} with the port at {}{}{}. ID {} heard nothing: the manual sets the line to 8{}1. Set 8 data "
            "bits and {} parity.",
            sent(), missed.line.data_bits, static_cast<char>(missed.line.parity), missed.line.stop_bits,
            device.id(), static_cast<char>(bus_.protocol().parity), is_futaba() ? "no" : "even");
      });
    case Cause::busy: return in_doubt ? void() : judge_busy(missed);
    case Cause::pause:
      return findings_.add(rule::malformed_packet, [&] {
        return fmt::format(
            "{} with a pause in it. ID {} drops a packet after {} of silence. Send each packet in one write.",
            sent(), device.id(), format_duration(device.spec().byte_timeout));
      });
  }
}

void Monitor::judge_busy(const event::Missed& missed) {
  const Busy& busy = missed.device->busy();
  findings_.add(
      bus_.protocol().wants_reply(missed.request) ? rule::polled_while_busy : rule::sent_while_busy, [&] {
        return fmt::format("{}. ID {} had been {} for {} of the {} that it takes, and heard nothing. {}.",
                           host_sent(missed.device->model(), missed.request), missed.device->id(),
                           activity(busy.cause),
                           format_duration(std::max(missed.started - busy.from, Duration{})),
                           format_duration(busy.until - busy.from), advice(busy.cause, is_futaba()));
      });
}

void Monitor::judge(const event::Unclaimed& unclaimed) {
  if (std::ranges::any_of(histories_, [](const auto& entry) { return entry.second.settings_in_doubt; }))
    return;
  findings_.add(rule::no_such_id, [&] {
    std::set<int> ids;
    for (const auto& [device, history] : histories_) ids.insert(device->id());
    return fmt::format(
        "{}. No device has such an ID, so nothing happened. A device acts only on its own ID; those on the "
        "bus "
        "now: {}.",
        host_sent(bus_.lagging_device(0).model(), unclaimed.request), fmt::join(ids, ", "));
  });
}

void Monitor::judge(const event::Collided& collided) {
  if (collided.injected || histories_[collided.device].settings_in_doubt) return;
  findings_.add(rule::collision, [&] {
    if (collided.other == nullptr) {
      return fmt::format(
          "The host sent while ID {} was replying, and both packets were garbled. The line is half duplex: "
          "after asking for a reply, read all of it before sending again.",
          collided.device->id());
    }
    return fmt::format(
        "ID {} and ID {} replied at once, and the host got garbage. Only one device may reply at a time: "
        "give "
        "each its own ID, and ask one at a time.",
        collided.other->id(), collided.device->id());
  });
}

void Monitor::judge(const event::Faulted& faulted) {
  using Target = event::Faulted::Target;
  last_fault_ = bus_.now();
  for (auto& [device, history] : histories_) {
    history.eeprom_copy_in_doubt = true;
    if (faulted.target == Target::request && bus_.protocol().addresses(faulted.before, device->id())) {
      cast_doubt(faulted.before, *device);
    }
  }
  if (faulted.target == Target::device) histories_[faulted.device].settings_in_doubt = true;
}

void Monitor::judge(const event::PortNotRaw& port) {
  findings_.begin_packet();
  findings_.add(rule::port_not_raw, [&] {
    return fmt::format(
        "The host has {} set on its port, so the terminal driver changes, swallows or repeats bytes such as "
        "0D, "
        "0A, 11 and 13, here as on hardware. The protocol is binary: make the port raw, as cfmakeraw does.",
        port.flags);
  });
}

void Monitor::judge(const event::PortNotConfigured& /*port*/) {
  findings_.begin_packet();
  findings_.add(rule::port_not_configured, [&] {
    return fmt::format(
        "The host wrote without setting a baud rate. The devices heard it here, but a real port keeps "
        "whatever "
        "was last set, at first 9600 baud. Set {} baud, 8{}1, after opening it.",
        bus_.lagging_device(0).baud(), static_cast<char>(bus_.protocol().parity));
  });
}

void Monitor::cast_doubt(ByteView request, const Device& device) {
  (is_futaba() ? futaba::cast_doubt : ics::cast_doubt)(request, histories_[&device]);
}

}  // namespace servosim
