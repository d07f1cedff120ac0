#include "protocol/core/register_text.hpp"

#include <fmt/core.h>

#include "protocol/text/hex.hpp"

namespace servosim {

std::string_view access_name(Access access) {
  switch (access) {
    case Access::read_write: return "rw";
    case Access::read_only:
    case Access::measured: return "r";
    case Access::write_only: return "w";
    case Access::calibration: return "keep";
    case Access::reserved: break;
  }
  return "-";
}

std::string describe_value(const Register& row, int value) {
  if (row.unit.empty()) return fmt::format("{}={}", row.name, value);
  const std::string_view space = row.unit.starts_with("°") || row.unit == "%" ? "" : " ";
  if (row.scale == 1) return fmt::format("{}={}{}{}", row.name, value, space, row.unit);
  return fmt::format("{}={} ({:.6g}{}{})", row.name, value, value * row.scale, space, row.unit);
}

std::string describe_memory(const RegisterMap& map, int address, ByteView data) {
  const int length = static_cast<int>(data.size());
  std::string text;
  for (const Register& row : map) {
    if (!row.overlaps(address, length) || row.access == Access::reserved || row.access == Access::calibration)
      continue;
    if (!text.empty()) text += ' ';
    text += row.within(address, length) ? describe_value(row, map.load(row, data, address))
                                        : fmt::format("half of {}", row.name);
  }
  return text.empty() ? fmt::format("{} at address {}", to_short_hex(data), address) : text;
}

std::string describe_range(const RegisterMap& map, int address, int length) {
  const Register* row = map.covering(address);
  if (row != nullptr && row->address == address && row->size == length) return std::string(row->name);
  if (length < 2) return fmt::format("{} at address {}", length == 0 ? "nothing" : "one byte", address);
  return fmt::format("addresses {} to {}", address, address + length - 1);
}

}  // namespace servosim
