// S.BUS is a second input of another family's models, so it has no models or options of its own.
#include "emulator/sbus/family.hpp"

#include "protocol/sbus/family.hpp"

namespace servosim::sbus {
namespace {

Fields no_options() { return {}; }
void apply_nothing(const Record& /*given*/, DeviceSpec& /*spec*/) {}
void has_no_replies(ByteView /*reply*/, const Device& /*device*/, SplitReply& /*split*/) {}

}  // namespace

constinit const Family family{&protocol, nullptr, rules, no_options, apply_nothing, has_no_replies};

}  // namespace servosim::sbus
