#include "tools/console/host/host.hpp"

#include "protocol/text/hex.hpp"
#include "protocol/text/input_error.hpp"

namespace servosim::console {

Bytes Host::completed(std::string_view hex) { return parse_hex(hex); }

void check_fits(const Register& row, double value) {
  const int values = 1 << 8 * row.size;
  const int lowest = row.is_signed() ? -values / 2 : 0;
  if (value >= lowest && value < lowest + values) return;
  const std::string in_units =
      row.scale == 1 ? ""
                     : fmt::format(" ({:g} to {:g} {})", row.min * row.scale, row.max * row.scale, row.unit);
  throw InputError("that does not fit in {}, which takes {} to {}{}", row.name, row.min, row.max, in_units);
}

void throw_bad_reply(int id, ByteView heard) {
  if (heard.empty()) throw InputError("no reply from ID {}", id);
  throw InputError("no good reply from ID {}: {} came", id, to_short_hex(heard));
}

}  // namespace servosim::console
