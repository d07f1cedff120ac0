#include "emulator/monitor/monitor.hpp"

#include <fmt/format.h>

#include <set>

#include "protocol/text/hex.hpp"
#include "protocol/text/text.hpp"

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

std::string option_advice(std::string_view option) {
  return fmt::format(" No manual gives this time, and real servos differ: the device option {} changes it.",
                     option);
}

std::string byte_timeout_advice(const Device& device) {
  return std::ranges::count(device.model().options, "byte_timeout") > 0
             ? " The pause that ends a packet is our ruling: the device option byte_timeout changes it."
             : "";
}

std::string explain_mode(const Device& device) {
  const Input mode = device.mode().value_or(Input::serial);
  const std::string heeded = mode == Input::serial ? "serial commands"
                             : mode == Input::pwm  ? "PWM pulses"
                                                   : fmt::format("{} frames", device.spec().protocol().name);
  return fmt::format("ID {} ignored it, because it accepts only {}: {}", device.id(), heeded,
                     device.model().pulses_share_the_line
                         ? "with PWMINH off, it takes pulses and no commands, unless its line is high and "
                           "quiet for 500 ms at power-on"
                     : device.spec().input == Input::pwm
                         ? "with input=pwm, the port is not wired to it"
                         : "the first valid signal after power-on sets the mode until the next power-on");
}

}  // namespace

std::string host_sent(const Device& device, ByteView request) {
  return fmt::format("The host sent {} ({})", to_short_hex(request),
                     device.spec().protocol().describe_request(request, *device.model().map));
}

std::string Hearing::sent() const { return host_sent(device, request); }

void Hearing::show_torque() const {
  // The host needs a moment to read the reply, and may have sent more by then.
  if (calm && bus.speaker() == Speaker::port)
    history.torque_loss_hidden_until =
        std::min(history.torque_loss_hidden_until, bus.now() + fault_aftermath);
}

Finding unused_port(const Bus& bus, std::string_view name) {
  return {&rule::port_unused,
          1,
          bus.now(),
          "The host ended, and had sent nothing. Check that it opens this port: give it {port}, or name its "
          "path with --as.",
          name,
          bus.now()};
}

Monitor::Monitor(Bus& bus, const ProtocolRules& rules, std::string_view bus_name)
    : bus_(bus), rules_(rules), findings_(bus_name) {
  for (std::size_t i = 0; i < bus.size(); ++i) histories_[&bus.lagging_device(i)] = {};
  bus.watch(*this);
}

void Monitor::observe(Time time, const Event& event) {
  findings_.set_occasion(time, bus_.speaker() == Speaker::script);
  std::visit([this](const auto& details) { judge(details); }, event);
}

void Monitor::judge(const event::Sent& sent) {
  findings_.begin_packet();
  const ByteView bytes = sent.frame.bytes;
  switch (sent.frame.kind) {
    case Frame::Kind::packet: break;
    case Frame::Kind::bad_checksum: return rules_.judge_bad_frame(bytes, findings_);
    case Frame::Kind::unfinished:
      if (is_host_stopped_) return;
      return findings_.add(rule::malformed_packet, [&] {
        return fmt::format(
            "The host sent {} and never finished the packet, so it was dropped. {} Send each packet whole, "
            "in one write.{}",
            to_short_hex(bytes), rules_.packet_length, byte_timeout_advice(bus_.lagging_device(0)));
      });
    case Frame::Kind::stray:
      if (is_host_stopped_) return;
      return findings_.add(rule::stray_bytes, [&] {
        return fmt::format(
            "The host sent {}, which is part of no packet, and the devices skipped it. A request starts with "
            "{}. Check the length that you pass to write, and that nothing else prints to this port.",
            to_short_hex(bytes), rules_.packet_start);
      });
  }
}

void Monitor::judge(const event::Heard& heard) {
  if (heard.injected) return mark_uncertain(heard.request, *heard.device);
  DeviceHistory& history = histories_[heard.device];
  history.touched_at = bus_.now();
  history.has_heard_port = history.has_heard_port || bus_.speaker() == Speaker::port;
  const Hearing hearing{bus_, *heard.device, heard.request, history, findings_, is_calm()};
  judge_wait(hearing);
  rules_.judge_request(hearing);
  if (!heard.device->would_store(heard.request) || ++history.stores <= stores_before_wear) return;
  findings_.add(rule::flash_wear, [&] {
    return fmt::format(
        "{}. That is write number {} to this device's non-volatile memory, which wears out. Save settings "
        "once, when they change, and not at each start or in a loop.",
        hearing.sent(), history.stores);
  });
}

void Monitor::judge(const event::Missed& missed) {
  using Cause = event::Missed::Cause;
  const Device& device = *missed.device;
  const bool in_doubt = histories_[&device].settings_in_doubt;
  if (missed.injected) return;
  const auto sent = [&] { return host_sent(device, missed.request); };
  switch (missed.cause) {
    case Cause::disconnected: return excuse_loss(missed);
    case Cause::unpowered:
      excuse_loss(missed);
      return findings_.add(rule::no_such_id, [&] {
        return fmt::format(
            "{}. ID {} has no power, so nothing happened. It needs at least {}.", sent(), device.id(),
            device.spec().brownout ? fmt::format("{:g} V", device.spec().lowest_voltage())
                                   : fmt::format("half its rated {} V", device.model().motor.rated_voltage));
      });
    case Cause::mode:
      return findings_.add(rule::wrong_input,
                           [&] { return fmt::format("{}. {}.", sent(), explain_mode(device)); });
    case Cause::baud:
      if (in_doubt) return;
      if (missed.line.baud == 0) {
        return findings_.add(rule::baud_mismatch, [&] {
          return fmt::format(
              "{} with the speed at B0, which hangs the port up. ID {} heard nothing. Set {} baud, after any "
              "assignment to c_cflag.",
              sent(), device.id(), device.baud());
        });
      }
      return findings_.add(rule::baud_mismatch, [&] {
        return fmt::format(
            "{} at {} baud. ID {} listens at {} baud, and heard nothing. Open the port at that rate{}.{}",
            sent(), missed.line.baud.value_or(0), device.id(), device.baud(), rules_.baud_advice,
            histories_[&device].missed_in_flash_write
                ? " It missed a packet while it wrote its flash, which may be the cause." +
                      option_advice("flash_time")
                : "");
      });
    case Cause::framing:
      return findings_.add(rule::parity_mismatch, [&] {
        return fmt::format(
            "{} with the port at {}{}{}. ID {} heard nothing: it expects 8{}{}. Set 8 data "
            "bits and {} parity.",
            sent(), missed.line.data_bits, static_cast<char>(missed.line.parity), missed.line.stop_bits,
            device.id(), static_cast<char>(bus_.protocol().parity), bus_.protocol().stop_bits,
            bus_.protocol().parity == Parity::none ? "no" : "even");
      });
    case Cause::busy:
      histories_[&device].judged_busy_until = device.busy().until;
      if (device.busy().cause == Busy::Cause::flash) histories_[&device].missed_in_flash_write = true;
      if (is_boot_hidden(device)) return excuse_loss(missed);
      if (!in_doubt) judge_busy(missed);
      return;
    case Cause::pause:
      return findings_.add(rule::malformed_packet, [&] {
        return fmt::format(
            "{} with a pause in it. ID {} drops a packet after {} of silence. Send each packet in one "
            "write.{}",
            sent(), device.id(), format_duration(device.spec().byte_timeout), byte_timeout_advice(device));
      });
  }
}

void Monitor::judge_wait(const Hearing& hearing) {
  const Busy& busy = hearing.device.busy();
  if (std::exchange(hearing.history.judged_busy_until, busy.until) == busy.until || busy.from == busy.until)
    return;
  const Duration asked = busy.cause == Busy::Cause::boot    ? rules_.boot_wait
                         : busy.cause == Busy::Cause::flash ? rules_.flash_wait
                                                            : 0s;
  // The host starts its wait when it has written, which is a little before the device has heard it.
  const Duration waited = bus_.now() - busy.from;
  if (waited >= asked * 97 / 100 || hearing.history.settings_in_doubt || is_boot_hidden(hearing.device))
    return;
  findings_.add(rule::short_wait, [&] {
    return fmt::format(
        "{}, {} after ID {} began {}. That is long enough here, but a real servo can take longer. {}.",
        hearing.sent(), format_duration(waited), hearing.device.id(), activity(busy.cause),
        busy.cause == Busy::Cause::boot ? rules_.boot_advice : hearing.device.model().store_advice);
  });
}

void Monitor::judge_busy(const event::Missed& missed) {
  const Busy& busy = missed.device->busy();
  // Where nothing is answered, the host streams, and the manual wants its signal there before the power.
  if (!bus_.protocol().has_replies) return;
  findings_.add(
      bus_.protocol().wants_reply(missed.request) ? rule::polled_while_busy : rule::sent_while_busy, [&] {
        return fmt::format(
            "{}. ID {} had been {} for {} of the {} that it takes, and heard nothing. {}.{}",
            host_sent(*missed.device, missed.request), missed.device->id(), activity(busy.cause),
            format_duration(std::max(missed.started - busy.from, Duration{})),
            format_duration(busy.until - busy.from),
            busy.cause == Busy::Cause::boot ? rules_.boot_advice : missed.device->model().store_advice,
            option_advice(std::array{"boot_time", "flash_time", "eeprom_time"}.at(
                static_cast<std::size_t>(busy.cause))));
      });
}

void Monitor::judge(const event::Unclaimed& unclaimed) {
  if (std::ranges::any_of(histories_, [](const auto& entry) { return entry.second.settings_in_doubt; }))
    return;
  findings_.add(rule::no_such_id, [&] {
    std::set<int> ids;
    for (const auto& [device, history] : histories_) ids.insert(device->id());
    return fmt::format("{}. No device has such an ID, so nothing happened. The IDs on the bus now: {}.",
                       host_sent(bus_.lagging_device(0), unclaimed.request), fmt::join(ids, ", "));
  });
}

void Monitor::judge(const event::Collided& collided) {
  if (collided.injected || histories_[collided.device].settings_in_doubt) return;
  findings_.add(rule::collision, [&] {
    if (collided.other == nullptr) {
      return fmt::format(
          "The host sent while ID {} was replying, and both packets were destroyed. The line is half duplex: "
          "after asking for a reply, read all of it before sending again.",
          collided.device->id());
    }
    if (collided.other->id() == collided.device->id()) {
      return fmt::format(
          "Two devices have ID {}. Both replied at once, and the host got garbage. Give each device its own "
          "ID.",
          collided.device->id());
    }
    return fmt::format(
        "ID {} and ID {} replied at once, and the host got garbage. Ask one device at a time, and read its "
        "reply first.",
        collided.other->id(), collided.device->id());
  });
}

void Monitor::judge(const event::Faulted& faulted) {
  last_fault_ = bus_.now();
  for (auto& [device, history] : histories_) {
    history.eeprom_copy_in_doubt = true;
    if (history.torque_loss_hidden_until > bus_.now()) history.torque_loss_hidden_until = never;
    if (faulted.target == event::Faulted::Target::request &&
        bus_.protocol().addresses(faulted.before, device->id())) {
      mark_uncertain(faulted.before, *device);
    }
  }
  if (faulted.target == event::Faulted::Target::device) histories_[faulted.device].settings_in_doubt = true;
}

void Monitor::judge(const event::Blocked& blocked) {
  if (blocked.injected) return;
  if (blocked.sender == nullptr) {
    return findings_.add(rule::packet_cut_short, [&] {
      return fmt::format(
          "The direction pin was low while the host's byte {:02X} was going out, so it never reached the "
          "line. write() returns before its bytes are out: make the pin an output, raise it, write, call "
          "flush(), and only then lower it.",
          blocked.value);
    });
  }
  findings_.add(rule::reply_lost, [&] {
    return fmt::format(
        "ID {} replied while the direction pin was high, so the host lost the reply or its start. A reply "
        "can begin 100 us after its request: lower the pin straight after flush(), with no delay between.",
        blocked.sender->id());
  });
}

void Monitor::judge(const event::Pulsed& pulsed) {
  if (pulsed.width == 0s) return;  // it stands for no signal
  const Device& device = *pulsed.device;
  const std::string sent = fmt::format("A pulse of {} was sent", format_duration(pulsed.width));
  findings_.begin_packet();
  if (pulsed.fate == PulseResult::Fate::other_mode)
    findings_.add(rule::wrong_input, [&] { return fmt::format("{}. {}.", sent, explain_mode(device)); });
  if (pulsed.fate != PulseResult::Fate::out_of_range) return;
  findings_.add(rule::pulse_out_of_range, [&] {
    return fmt::format("{}. ID {} did not follow it: by the {}, a position pulse lasts from {} to {}.", sent,
                       device.id(), device.model().manual, format_duration(device.model().pulses->shortest),
                       format_duration(device.model().pulses->longest));
  });
}

void Monitor::judge(const event::PortNotRaw& port) {
  findings_.begin_packet();
  findings_.add(rule::port_not_raw, [&]() -> std::string {
    if (port.flags == "-CREAD")
      return "The host has cleared CREAD on its port, so it receives nothing. Set CREAD in c_cflag.";
    return fmt::format(
        "The host has {} set on its port, so the terminal driver changes, swallows or repeats bytes such as "
        "0D, 0A, 11 and 13, here as on hardware. The protocol is binary: make the port raw, as cfmakeraw "
        "does.",
        port.flags);
  });
}

void Monitor::judge(const event::PortNotConfigured& /*port*/) {
  findings_.begin_packet();
  findings_.add(rule::port_not_configured, [&] {
    return fmt::format(
        "The host wrote without setting a baud rate. It worked here, but a real port starts at 9600 baud, or "
        "keeps the rate of the last program. Set {} baud, 8{}{}, after opening it.",
        bus_.lagging_device(0).baud(), static_cast<char>(bus_.protocol().parity), bus_.protocol().stop_bits);
  });
}

void Monitor::judge(const event::HostEnded& /*ended*/) {
  if (bus_.is_used()) return;
  findings_.begin_packet();
  findings_.add(rule::port_unused, [&] { return unused_port(bus_, {}).message; });
}

void Monitor::judge(const event::ReplyFlushed& /*flushed*/) {
  if (!is_calm()) return;
  findings_.begin_packet();
  findings_.add(rule::reply_discarded, [] {
    return "The host flushed its input after a request, and then looked for the reply. The reply had already "
           "come, so the flush threw it away. Flush before you write the request, and not after.";
  });
}

void Monitor::judge(const event::OutputFlushed& flushed) {
  findings_.begin_packet();
  findings_.add(rule::output_discarded, [&] {
    return fmt::format(
        "The host flushed its output with {} still unsent, which is {} on the wire. They were sent here, as "
        "most USB adapters send them, "
        "but a UART discards them. To wait for them, call tcdrain, which is flush() in pyserial.",
        counted(flushed.unsent, "byte"), format_duration(flushed.wire_time));
  });
}

void Monitor::judge(const event::WorldChanged& changed) {
  judge_ratings(*changed.device, *changed.change, findings_);
  DeviceHistory& history = histories_[changed.device];
  history.touched_at = bus_.now();
  if (changed.change->temperature) history.temperature_by_hand = changed.change->temperature;
}

void Monitor::judge(const event::Tripped& tripped) {
  const Trip& trip = *tripped.trip;
  if (trip.cause == Trip::Cause::stall) return;  // it still drives
  const DeviceHistory& history = histories_[tripped.device];
  // A trip that comes by itself, or at more heat than it was given, is the servo's own.
  const double temperature = tripped.device->status().value_or(ServoStatus{}).temperature;
  const bool is_by_hand = trip.time == history.touched_at &&
                          (trip.cause == Trip::Cause::dead_zone ||
                           (trip.cause == Trip::Cause::heat && history.temperature_by_hand >= temperature));
  // Whoever has caused it knows of it, and can read it from the servo.
  if (is_by_hand && rules_.replies_show_trips) return;
  findings_.set_occasion(trip.time, is_by_hand || !bus_.has_heard_program());
  findings_.begin_packet();
  findings_.add(rule::protection_tripped, [&] { return describe_trip(tripped) + "."; });
}

void Monitor::judge(const event::Sagged& sagged) {
  findings_.set_occasion(bus_.now(), !bus_.has_heard_program());
  judge_sag(sagged, findings_);
}

void Monitor::judge(const event::Disturbed& disturbed) {
  const Device& device = *disturbed.device;
  const event::DeviceView after(device);
  DeviceHistory& history = histories_[&device];
  history.touched_at = bus_.now();
  if (after.busy_until != disturbed.before.busy_until) history.unasked_boot_until = after.busy_until;
  if ((disturbed.before.has_torque && !after.has_torque) || history.torque_loss_hidden_until > bus_.now())
    history.torque_loss_hidden_until = never;
  if (history.has_heard_port && after.address != disturbed.before.address) history.settings_in_doubt = true;
  // Only one who sends by commands, as in the console, has also chosen to cut the power.
  if (!disturbed.has_lost_power() || !std::exchange(history.settings_written, false) ||
      history.has_heard_port || history.settings_in_doubt || !rules_.has_unsaved_settings(device))
    return;
  findings_.begin_packet();
  findings_.add(rule::unsaved_settings, [&] {
    return fmt::format(
        "ID {} lost its power, and with it the settings that the host had changed and not saved. To keep "
        "them, write them to flash. Otherwise, set them again after a power cycle.",
        device.id());
  });
}

bool Monitor::is_calm() const { return !last_fault_ || bus_.now() - *last_fault_ >= fault_aftermath; }

bool Monitor::is_boot_hidden(const Device& device) {
  return bus_.speaker() == Speaker::port && device.busy().until == histories_[&device].unasked_boot_until;
}

/// The host believes that this request has arrived.
void Monitor::excuse_loss(const event::Missed& missed) {
  if (bus_.speaker() != Speaker::port) return;
  DeviceHistory doubts;
  rules_.mark_uncertain(missed.request, doubts);
  DeviceHistory& history = histories_[missed.device];
  history.settings_in_doubt = history.settings_in_doubt || doubts.settings_in_doubt;
  if (doubts.torque_in_doubt) history.torque_loss_hidden_until = never;
}

void Monitor::mark_uncertain(ByteView request, const Device& device) {
  rules_.mark_uncertain(request, histories_[&device]);
}

}  // namespace servosim
