#pragma once

#include <set>

#include "emulator/devices/model.hpp"
#include "protocol/capture/decoder.hpp"

namespace servosim::capture {

inline constexpr std::size_t largest_capture = 64 << 20;

/// A control command in a recording.
struct RecordedCommand {
  std::size_t offset;  ///< how many bytes came before it
  Time time;
  std::string json;
};

/// A capture, and what is known of the bus that it is from.
struct Source {
  std::string name;
  Capture capture;
  const Protocol* protocol = nullptr;
  const Model* model = nullptr;  ///< of any device that is not among `devices`
  bool model_is_guessed = false;
  std::vector<DeviceSpec> devices;        ///< of a recording
  std::vector<RecordedCommand> commands;  ///< of a recording
  std::set<std::size_t> unheard;  ///< where a recording has requests that did not reach the devices as sent

  const Model& model_of(int id) const;
  void decode(const OnItem& on_item) const;
  const Piece& piece_of(const Item& item) const { return capture.pieces[capture.piece_at(offset_of(item))]; }
  std::size_t offset_of(const Item& item) const { return item.bytes.data() - capture.bytes.data(); }
};

/// Tells from the contents whether they are hex text, a recording or the bytes themselves. `model` may be
/// null. Throws InputError.
Source read_source(std::string_view contents, std::string name, const Model* model);

}  // namespace servosim::capture
