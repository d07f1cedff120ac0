#pragma once

#include <optional>
#include <string>

#include "protocol/line_format.hpp"
#include "protocol/parser.hpp"
#include "protocol/register.hpp"

namespace servosim {

/// What a bus needs to know of its protocol. Packets given to these functions are whole.
struct Protocol {
  std::string_view name;
  Parity parity;
  bool echoes;
  int lowest_id;
  int highest_id;
  Duration byte_timeout;  ///< the silence after which a device drops an unfinished packet

  Parser::Examine examine_request;
  /// The one ID that a request is for, or nothing if it is for several.
  std::optional<int> (*sole_target)(ByteView request);
  bool (*addresses)(ByteView request, int id);
  bool (*wants_reply)(ByteView request);
  /// Makes a request or a reply carry `id`, and keeps it well formed.
  void (*change_id)(Bytes& packet, int id);
  std::string (*describe_request)(ByteView request, const RegisterMap& map);
  std::string (*describe_reply)(ByteView reply, const RegisterMap& map);

  constexpr int most_devices() const { return highest_id - lowest_id + 1; }
};

namespace futaba {
extern const Protocol protocol;
}
namespace ics {
extern const Protocol protocol;
}

}  // namespace servosim
