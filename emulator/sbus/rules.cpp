#include <fmt/format.h>

#include "emulator/sbus/family.hpp"
#include "protocol/sbus/frame.hpp"
#include "protocol/text/hex.hpp"

namespace servosim::sbus {
namespace {

void judge_channel(const Hearing& hearing) {
  const DeviceSpec& spec = hearing.device.spec();
  const PulseRange& range = *spec.model->pulses;
  const int value = decode(hearing.request).channels.at(spec.channel - 1);
  if (range.holds(pulse_width(value))) return;
  hearing.findings.add(rule::pulse_out_of_range, [&] {
    return fmt::format(
        "The host sent an S.BUS frame with {} on channel {}, which stands for {}. ID {} did not follow it: "
        "the manual allows {} to {}. Keep the channel from {} to {}.",
        value, spec.channel, format_duration(pulse_width(value)), hearing.device.id(),
        format_duration(range.shortest), format_duration(range.longest), value_for(range.shortest),
        value_for(range.longest));
  });
}

void judge_footer(ByteView bytes, Findings& findings) {
  findings.add(rule::malformed_packet, [&] {
    return fmt::format(
        "The host sent {}, whose last byte is {:02X}. No servo acted on it. A frame ends in 00, or on S.BUS2 "
        "in 04, 14, 24 or 34.",
        to_hex(bytes), bytes.back());
  });
}

void changes_no_setting(ByteView /*request*/, DeviceHistory& /*history*/) {}

}  // namespace

const ProtocolRules rules{
    .judge_request = judge_channel,
    .mark_uncertain = changes_no_setting,
    .judge_bad_frame = judge_footer,
    .packet_start = "0F",
    .packet_length = "A frame has 25 bytes.",
};

}  // namespace servosim::sbus
