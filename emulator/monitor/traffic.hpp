#pragma once

#include <array>
#include <functional>
#include <string>

#include "emulator/bus/bus.hpp"
#include "emulator/monitor/findings.hpp"

namespace servosim {

/// One line of decoded traffic.
struct TrafficEntry {
  enum class Kind { host, device, fault, finding, note };
  static constexpr auto kind_names =
      std::to_array<std::string_view>({"host", "device", "fault", "finding", "note"});

  Time time{};
  Kind kind = Kind::note;
  Bytes bytes;
  std::string text;
  std::string bus;             ///< empty for a bus with no name
  const Rule* rule = nullptr;  ///< of a finding
  bool hit_request = false;    ///< of a fault
  bool is_command = false;     ///< of a note, whose text is then the command as JSON

  std::string_view kind_name() const { return kind_names.at(static_cast<std::size_t>(kind)); }
  /// For a terminal or a log, with no line end.
  std::string line() const;
};

/// Puts a bus's events and findings into words, for the trace, recordings and reports.
class Traffic final : public Observer {
 public:
  using Listener = std::function<void(const TrafficEntry&)>;

  Traffic(Bus& bus, Findings& findings, std::string_view bus_name)
      : bus_(bus), findings_(findings), bus_name_(bus_name) {}

  /// Nothing is decoded until someone listens.
  void listen(Listener listener);
  /// Adds a remark at the bus's time.
  void note(std::string text);
  void note_at(Time time, std::string text) { tell({time, TrafficEntry::Kind::note, {}, std::move(text)}); }
  void note_command(std::string json);
  void observe(Time time, const Event& event) override;

 private:
  void tell(TrafficEntry entry) const;
  std::string describe(const Frame& frame) const;

  Bus& bus_;
  Findings& findings_;
  std::string_view bus_name_;
  std::vector<Listener> listeners_;
};

}  // namespace servosim
