#include "protocol/sbus/family.hpp"
#include "protocol/sbus/frame.hpp"

namespace servosim::sbus {
namespace {

std::string describe_frame(ByteView bytes, const RegisterMap& /*map*/) { return describe(bytes); }

}  // namespace

// A frame is for every servo, and none replies. IDs only name the devices in control commands.
constinit const Protocol protocol{
    .name = "S.BUS",
    .only_baud = baud,
    .parity = Parity::even,
    .stop_bits = 2,
    .echoes = false,
    .has_replies = false,
    .lowest_id = 1,
    .highest_id = 127,
    .widest_id = -1,
    .byte_timeout = 50ms,
    .examine_request = examine,
    .sole_target = [](ByteView) { return std::optional<int>(); },
    .addresses = [](ByteView, int) { return true; },
    .wants_reply = [](ByteView) { return false; },
    .replier = [](ByteView) { return std::optional<int>(); },
    .change_id = [](Bytes&, int) {},
    .describe_request = describe_frame,
    .describe_reply = describe_frame,
};

}  // namespace servosim::sbus
