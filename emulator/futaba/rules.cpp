#include <fmt/core.h>

#include "emulator/futaba/controller.hpp"
#include "emulator/futaba/family.hpp"
#include "protocol/text/hex.hpp"

namespace servosim::futaba {
namespace {

std::string_view fate_of_bad_value(const Register& row) {
  if (std::ranges::count(strict_registers, row.name, &Register::name) > 0) return "ignored it";
  return row.name == reg::baud.name ? "will take it for 115200 baud" : "acts on the nearest legal value";
}

std::string_view explain(Controller::Objection objection) {
  switch (objection) {
    case Controller::Objection::dead_zone:
      return "its shaft is in the dead zone, where the position reads 5555. Turn the shaft back by hand "
             "first";
    case Controller::Objection::beyond_limit:
      return "its rod is at or beyond a position limit. Move the rod back inside the limits first";
    default:
      return "it reached its temperature limit, and stays stopped until a reboot. Let it cool, then reboot "
             "it";
  }
}

void judge_values(const Hearing& hearing, const Memory& wanted, ByteView before, int address, int length) {
  for (int at = address; at < address + length; ++at) {
    const Register* row = wanted.row_at(at);
    if (row != nullptr && row->access == Access::read_write) {
      if (is_legal(*hearing.device.model().map, *row, wanted.get(*row))) continue;
      hearing.findings.add(rule::value_out_of_range, [&] {
        return fmt::format(
            "{}. The {} allows {} from {} to {}, and this is {}; the servo {}. Keep the value in range.",
            hearing.sent(), hearing.device.model().manual, row->name, row->min, row->max, wanted.get(*row),
            fate_of_bad_value(*row));
      });
    } else if (wanted.bytes()[at] != before[at]) {
      hearing.findings.add(rule::read_only_write, [&] {
        const bool reserved = row == nullptr || row->access == Access::reserved;
        return fmt::format(
            "{}. Address {} ({:02X}H) is {} in the memory map, so the servo left it as it was. Check the "
            "address and the length against 'servosim map {}'.",
            hearing.sent(), at, at, reserved ? "reserved" : fmt::format("read-only ({})", row->name),
            hearing.device.model().name);
      });
    }
  }
}

void judge_torque(const Hearing& hearing, const Controller& servo, const Memory& wanted, int address,
                  int length) {
  if (reg::goal_position.overlaps(address, length) && servo.torque() != Torque::on &&
      !hearing.history.torque_in_doubt && !hearing.is_torque_loss_hidden()) {
    hearing.findings.add(rule::goal_while_torque_off, [&] {
      return fmt::format(
          "{}. The torque of ID {} was not on, so it ignored the goal, as the manual says. First write 1 to "
          "torque (address 36), and then send the goal in another packet.",
          hearing.sent(), servo.id());
    });
  }
  const int mode = wanted.get(reg::torque);
  if (!reg::torque.overlaps(address, length) || !reg::torque.allows(mode)) return;
  hearing.history.torque_in_doubt = false;
  if (description_of(servo).torque_on_sets_goal && servo.torque() == Torque::on && mode == 1 &&
      reg::goal_position.overlaps(address, length)) {
    hearing.findings.add(rule::goal_while_torque_off, [&] {
      return fmt::format(
          "{}. ID {} did not move: by the {}, each write of 1 to torque sets the goal to the present "
          "position. Write the goal without address 36.",
          hearing.sent(), servo.id(), servo.model().manual);
    });
  }
  const auto objection = servo.objection_to(static_cast<Torque>(mode));
  if (mode == 0 || objection == Controller::Objection::none) {
    hearing.history.torque_loss_hidden_until = {};
    return;
  }
  if (hearing.is_torque_loss_hidden()) return;
  hearing.findings.add(rule::torque_refused, [&] {
    return fmt::format("{}. ID {} refused, as the manual says it will, because {}.", hearing.sent(),
                       servo.id(), explain(objection));
  });
}

void judge_write(const Hearing& hearing, const Controller& servo, int address, ByteView data) {
  const int length = static_cast<int>(data.size());
  const Memory before = servo.shown_memory();
  Memory wanted = before;
  std::ranges::copy(data, wanted.bytes().begin() + address);
  judge_values(hearing, wanted, before.bytes(), address, length);
  judge_torque(hearing, servo, wanted, address, length);
  for (const Register& row : {reg::id, reg::reverse}) {
    if (!servo.has_locked_id() || wanted.get(row) == before.get(row)) continue;
    hearing.findings.add(rule::read_only_write, [&] {
      return fmt::format(
          "{}. The servo ignored it: by the {}, {} changes only while the torque is off. Turn the torque off "
          "first.",
          hearing.sent(), servo.model().manual, row.name);
    });
  }
  if (wanted.rom() != before.rom()) hearing.history.settings_written = true;
}

bool has_unsaved_settings(const Device& device) {
  return !std::ranges::equal(static_cast<const Controller&>(device).memory().rom(), device.stored());
}

void judge_reboot(const Hearing& hearing, const Controller& servo) {
  const bool written = std::exchange(hearing.history.settings_written, false);
  if (!written || hearing.history.settings_in_doubt || !has_unsaved_settings(servo)) return;
  hearing.findings.add(rule::unsaved_settings, [&] {
    return fmt::format(
        "{}. The settings at addresses 4 to 29 had been changed and not saved, so the reboot discarded them. "
        "To keep them, write to flash (flag 40H) and wait 1 s before the reboot.",
        hearing.sent());
  });
}

void judge_listed_ids(const Hearing& hearing, const Packet& request) {
  request.for_each_write([&](Byte id, ByteView) {
    if (hearing.bus.has_id(id) || hearing.history.settings_in_doubt) return;
    hearing.findings.add(rule::no_such_id, [&] {
      return fmt::format(
          "{}. No device has ID {}, so that entry did nothing. Check the IDs, and that Length counts the ID "
          "byte of each entry.",
          hearing.sent(), id);
    });
  });
}

void judge_action(const Hearing& hearing, const Packet& request) {
  const Byte actions = request.flags & (flag::flash | flag::reboot);
  const bool has_plain_fields = request.address == 0xFF && request.length == 0 && request.count == 0;
  if (actions == 0 || has_plain_fields || (actions == (flag::flash | flag::reboot) && !request.data.empty()))
    return;
  hearing.findings.add(rule::nonstandard_packet, [&] {
    return fmt::format(
        "{}. It worked here, but the manuals define a flash write or a reboot only with Address FF, Length "
        "00 and Count 00. Send it that way, in a separate packet.",
        hearing.sent());
  });
}

void judge_request(const Hearing& hearing) {
  const auto& servo = static_cast<const Controller&>(hearing.device);
  const Packet request = decode(hearing.request);
  if (const auto broken = servo.refusal_of(request)) {
    return hearing.findings.add(rule::malformed_packet, [&] {
      return fmt::format(
          "{}. The servo could not execute it, and changed nothing: {}. Build the packet as the manual's "
          "packet format shows.",
          hearing.sent(), *broken);
    });
  }
  const bool unanswered =
      request.is_long() || (request.id == broadcast_id && !servo.spec().answers_broadcast);
  if (unanswered && request.reply_code() != 0) {
    hearing.findings.add(rule::reply_to_broadcast, [&] {
      return fmt::format(
          "{}. No reply came: by the manual, servos answer neither ID 255 nor a long packet. Ask each servo "
          "by its own ID.{}",
          hearing.sent(),
          request.is_long()
              ? ""
              : " Some real servos are reported to answer ID 255. For those, give the device option "
                "answers_broadcast=true.");
    });
  }
  if (const auto range = request.read_range();
      range && !unanswered && hearing.is_torque_loss_hidden() &&
      (reg::torque.overlaps(range->address, range->length) || servo.reports_trouble()))
    hearing.show_torque();
  if (request.is_long()) judge_listed_ids(hearing, request);
  judge_action(hearing, request);
  request.for_each_write([&](Byte id, ByteView data) {
    if (!data.empty() && (!request.is_long() || id == servo.id()))
      judge_write(hearing, servo, request.address, data);
  });
  if ((request.flags & flag::reset) != 0) hearing.history.settings_written = true;
  if ((request.flags & flag::flash) != 0) hearing.history.settings_written = false;
  if ((request.flags & flag::reboot) != 0) judge_reboot(hearing, servo);
}

void mark_uncertain(ByteView bytes, DeviceHistory& history) {
  const Packet request = decode(bytes);
  const bool acts = (request.flags & flag::actions) != 0;
  history.settings_in_doubt = history.settings_in_doubt || acts;
  history.torque_in_doubt = history.torque_in_doubt || acts;
  request.for_each_write([&](Byte, ByteView data) {
    const int length = static_cast<int>(data.size());
    if (reg::torque.overlaps(request.address, length)) history.torque_in_doubt = true;
    if (reg::id.overlaps(request.address, length) || reg::baud.overlaps(request.address, length)) {
      history.settings_in_doubt = true;
    }
  });
}

void judge_checksum(ByteView bytes, Findings& findings) {
  findings.add(rule::bad_checksum, [&] {
    return fmt::format(
        "The host sent {}, whose checksum is {:02X} and should be {:02X}. No servo acted on it. The checksum "
        "is the XOR of all bytes from the ID to the last data byte, and Length times Count data bytes must "
        "come before it.",
        to_short_hex(bytes), bytes.back(), checksum(bytes));
  });
}

}  // namespace

const ProtocolRules rules{
    .judge_request = judge_request,
    .mark_uncertain = mark_uncertain,
    .judge_bad_frame = judge_checksum,
    .packet_start = "FA AF",
    .packet_length = "A packet has 8 + Length x Count bytes; a read with reply code F has Count 0.",
    .boot_advice = "Wait 30 ms after a reboot or power-on",
    .baud_advice = "; a new rate takes effect only after a flash write and a reboot",
    .flash_wait = 1s,
    .replies_show_trips = true,
    .has_unsaved_settings = has_unsaved_settings,
};

}  // namespace servosim::futaba
