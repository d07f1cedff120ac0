// The registry of this layer.
#include "protocol/families.hpp"

#include <algorithm>

#include "protocol/futaba/family.hpp"
#include "protocol/ics/family.hpp"
#include "protocol/sbus/family.hpp"

namespace servosim::capture {
namespace {

constexpr std::array dialects{&futaba::dialect, &ics::dialect, &sbus::dialect};

}  // namespace

const Protocol& guess_protocol(ByteView bytes) {
  bytes = bytes.first(std::min<std::size_t>(bytes.size(), 65536));
  return *std::ranges::max(dialects, {}, [&](const Dialect* dialect) {
            return dialect->likeness(bytes).rank();
          })->protocol;
}

const Dialect& dialect_of(const Protocol& protocol) { return part_for(protocol, dialects, "decoder"); }

bool starts_with_header(ByteView bytes) {
  return std::ranges::any_of(dialects,
                             [&](const Dialect* dialect) { return dialect->starts_with_header(bytes); });
}

}  // namespace servosim::capture
