#pragma once

#include <optional>
#include <string_view>

#include "protocol/text/bytes.hpp"
#include "protocol/text/time.hpp"

namespace servosim::capture {

enum class Sender { unknown, host, device };

/// What is known of a run of bytes, such as a line of text.
struct Piece {
  std::size_t offset = 0;
  int line = 0;  ///< 0 in a binary file
  Sender sender = Sender::unknown;
  std::optional<Time> time;
  bool follows_gap = false;  ///< the source has "..." for some bytes before it
};

/// Bytes that were on a line, in either direction.
struct Capture {
  Bytes bytes;
  std::vector<Piece> pieces;  ///< by offset; the first is at 0

  /// The index of the piece that holds this byte.
  std::size_t piece_at(std::size_t offset) const;
  std::size_t end_of(std::size_t piece) const {
    return piece + 1 < pieces.size() ? pieces[piece + 1].offset : bytes.size();
  }
  bool starts_piece(std::size_t offset) const { return pieces[piece_at(offset)].offset == offset; }
  void add(Piece piece, ByteView more);
};

}  // namespace servosim::capture
