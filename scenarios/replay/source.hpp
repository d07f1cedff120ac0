#pragma once

#include <set>

#include "emulator/monitor/traffic.hpp"
#include "protocol/capture/decoder.hpp"

namespace servosim::capture {

inline constexpr std::size_t largest_capture = 64 << 20;

/// The bytes of one bus, and what is known of that bus.
struct Track {
  std::string bus;  ///< its name, in the recording of a rig
  Capture capture;
  const Protocol* protocol = nullptr;
  const Model* model = nullptr;  ///< of any device that is not among `devices`
  bool model_is_guessed = false;
  std::vector<DeviceSpec> devices;  ///< of a recording
  double supply_resistance = 0;
  std::set<std::size_t> unheard;  ///< where a recording has requests that did not reach the devices as sent

  const Model& model_of(int id) const;
  void decode(const OnItem& on_item) const;
  const Piece& piece_of(const Item& item) const { return capture.pieces[capture.piece_at(offset_of(item))]; }
  std::size_t offset_of(const Item& item) const { return item.bytes.data() - capture.bytes.data(); }
};

/// A control command in a recording.
struct RecordedCommand {
  int line;
  TrafficEntry note;
};

/// A capture or a recording. Only the recording of a rig has more than one track.
struct Source {
  std::string name;
  std::set<std::string> missing_models;  ///< that a recording names, and that are not loaded
  std::vector<std::string> notes;        ///< on what was left out
  std::vector<Track> tracks;
  std::vector<RecordedCommand> commands;
  Time end{};  ///< of a recording

  /// Tells of the items of all tracks, in the order of their lines.
  void decode(const std::function<void(const Track&, const Item&)>& on_item) const;
};

/// Tells from the contents whether they are hex text, a recording or the bytes themselves. `model` may be
/// null. Throws InputError.
Source read_source(std::string_view contents, std::string name, const Model* model);

}  // namespace servosim::capture
