#pragma once

#include <optional>

#include "protocol/text/bytes.hpp"

namespace servosim {

/// A run of bytes that a parser has made up its mind about.
struct Frame {
  enum class Kind { packet, bad_checksum, unfinished, stray };

  Kind kind = Kind::packet;
  ByteView bytes;          ///< valid until the parser is next given a byte
  std::size_t behind = 0;  ///< how many bytes have arrived after these
};

/// Finds packets in a stream that comes in any pieces, and finds its way back after junk.
/// A protocol says only what the bytes at the front look like.
class Parser {
 public:
  struct Match {
    enum class Kind { need_more, not_a_start, packet, bad_checksum, cut_short };
    Kind kind = Kind::need_more;
    std::size_t length = 0;
  };
  using Examine = Match (*)(ByteView front);

  explicit Parser(Examine examine) : examine_(examine) {}

  void push(Byte byte);
  /// The next frame, or nothing if more bytes are needed.
  std::optional<Frame> next();
  /// Stray bytes are held back so that a run of them is one frame. This releases them.
  std::optional<Frame> take_stray();
  /// Drops the unfinished packet, as after a silence. Call take_stray first.
  std::optional<Frame> give_up();

  /// Bytes that are in no frame yet.
  std::size_t held() const { return buffer_.size() - stray_start_; }
  bool in_packet() const { return front_ < buffer_.size(); }

 private:
  Frame frame(Frame::Kind kind, std::size_t from, std::size_t length) const;

  Examine examine_;
  Bytes buffer_;
  std::size_t stray_start_ = 0;
  std::size_t front_ = 0;
  std::size_t reported_end_ = 0;  ///< a bad packet is searched again, but its bytes are not also stray
};

}  // namespace servosim
