#pragma once

#include <functional>
#include <string>

#include "protocol/capture/capture.hpp"
#include "protocol/core/protocol.hpp"

namespace servosim::capture {

/// A run of a capture's bytes, in words.
struct Item {
  enum class Kind { request, reply, echo, junk };

  Kind kind = Kind::junk;
  ByteView bytes;
  std::string text;
  bool whole = true;  ///< it has just the bytes that it should, and they pass their check
  std::vector<std::string> problems;
  std::optional<std::size_t> bad_byte;  ///< the one to point at
};

/// The memory map of each ID. Where that is only a guess, its ranges prove nothing.
struct MapOf {
  std::function<const RegisterMap&(int id)> find;
  bool is_guessed = false;

  const RegisterMap& operator()(int id) const { return find(id); }
};
using OnItem = std::function<void(const Item&)>;

/// Reads the packet that starts at an offset, if one does. It is called with rising offsets.
using PacketReader = std::function<std::optional<Item>(std::size_t offset)>;

/// How much some bytes look like a protocol. The highest wins.
struct Likeness {
  enum class Evidence { none, needs_none, some, certain };

  Evidence evidence = Evidence::none;
  std::size_t packets = 0;

  auto rank() const { return std::pair(evidence, packets); }
};

/// What a family supplies so that its captures can be read.
struct Dialect {
  const Protocol* protocol;
  PacketReader (&make_reader)(const Capture& capture, const MapOf& map_of);
  Likeness (&likeness)(ByteView bytes);
  bool (&starts_with_header)(ByteView bytes);
};

/// For a protocol whose packets have no mark that is clear enough to be found in prose.
inline bool has_no_header(ByteView /*bytes*/) { return false; }

/// Tells of every byte once, in order.
void decode(const Capture& capture, const Dialect& dialect, const MapOf& map_of, const OnItem& on_item);

}  // namespace servosim::capture
