#include "protocol/capture/capture.hpp"

#include <algorithm>

namespace servosim::capture {

std::size_t Capture::piece_at(std::size_t offset) const {
  return std::ranges::upper_bound(pieces, offset, {}, &Piece::offset) - pieces.begin() - 1;
}

void Capture::add(Piece piece, ByteView more) {
  if (more.empty()) return;
  piece.offset = bytes.size();
  pieces.push_back(piece);
  append(bytes, more);
}

}  // namespace servosim::capture
