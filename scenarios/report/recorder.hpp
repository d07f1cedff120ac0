#pragma once

#include "emulator/io/os/files.hpp"
#include "scenarios/report/timeline.hpp"

namespace servosim {

inline constexpr int recording_format = 1;

/// Carries out `--trace`, `--record` and `--html` for a rig.
class Recorder {
 public:
  /// With `keeps_timeline` it gathers one also for a page that someone else writes. Throws InputError.
  Recorder(Rig& rig, bool keeps_timeline = false);

  /// Writes what is left. False if anything could not be written, which has then been told on stderr.
  bool finish(const std::string& title);
  Timeline take_timeline() { return std::move(timeline_); }

 private:
  void start_recording(const std::string& path);
  void start_timeline();
  void write(std::optional<OutputFile>& file, std::string_view text);

  Rig& rig_;
  std::optional<MotionSampler> sampler_;
  std::optional<OutputFile> record_;
  std::optional<OutputFile> page_;
  Timeline timeline_;
  bool failed_ = false;
};

}  // namespace servosim
