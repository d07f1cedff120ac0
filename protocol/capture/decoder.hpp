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

/// The protocol that the bytes look most like.
const Protocol& guess_protocol(ByteView bytes);

/// Tells of every byte once, in order.
void decode(const Capture& capture, const Protocol& protocol, const MapOf& map_of, const OnItem& on_item);

/// Reads the packet that starts at an offset, if one does. It is called with rising offsets.
using PacketReader = std::function<std::optional<Item>(std::size_t offset)>;
PacketReader futaba_reader(const Capture& capture, const MapOf& map_of);
PacketReader ics_reader(const Capture& capture, const MapOf& map_of);

}  // namespace servosim::capture
