#pragma once

#include "scenarios/replay/source.hpp"

namespace servosim::capture {

/// A request, and what the devices answered.
struct Exchange {
  const Track* track;
  std::size_t offset = 0;
  Piece piece;
  ByteView request;
  bool is_whole = true;
  std::vector<ByteView> replies;
  bool reply_is_damaged = false;

  bool went_unheard() const { return track->unheard.contains(offset); }
  /// The IDs that the request names, unless it is for all.
  std::vector<int> ids_named() const;
};

/// Of all tracks, in their order. Throws InputError if no device could have heard any.
std::vector<Exchange> exchanges_in(const Source& source);

}  // namespace servosim::capture
