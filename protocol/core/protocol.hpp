#pragma once

#include <optional>
#include <string>

#include "protocol/core/line_format.hpp"
#include "protocol/core/parser.hpp"
#include "protocol/core/register.hpp"
#include "protocol/text/input_error.hpp"

namespace servosim {

/// What a bus needs to know of its protocol. Packets given to these functions are whole.
struct Protocol {
  std::string_view name;
  std::optional<int> only_baud;  ///< if the rate is no setting of the devices
  Parity parity;
  int stop_bits = 1;
  bool echoes;
  bool has_replies = true;
  int lowest_id;
  int highest_id;
  int widest_id;          ///< the most that a packet has room for; -1 if it names none
  Duration byte_timeout;  ///< the silence after which a device drops an unfinished packet

  Parser::Examine examine_request;
  /// The one ID that a request is for, or nothing if it is for several.
  std::optional<int> (*sole_target)(ByteView request);
  bool (*addresses)(ByteView request, int id);
  bool (*wants_reply)(ByteView request);
  /// The ID that a reply names, if it names one.
  std::optional<int> (*replier)(ByteView reply);
  /// Makes a request or a reply carry `id`, and keeps it well formed.
  void (*change_id)(Bytes& packet, int id);
  std::string (*describe_request)(ByteView request, const RegisterMap& map);
  std::string (*describe_reply)(ByteView reply, const RegisterMap& map);

  constexpr int most_devices() const { return highest_id - lowest_id + 1; }
};

/// Looks up a family's part in a layer's registry, whose entries point to something that has a `protocol`.
/// Throws InputError, which calls the part `what`, if the family has none.
const auto& part_for(const Protocol& protocol, const auto& registry, std::string_view what) {
  for (const auto* part : registry) {
    if (part->protocol == &protocol) return *part;
  }
  throw InputError("servosim has no {} for {}", what, protocol.name);
}

}  // namespace servosim
