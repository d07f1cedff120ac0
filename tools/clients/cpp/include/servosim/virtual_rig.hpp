#pragma once

#include "virtual_bus.hpp"

namespace servosim {

/// A whole robot in this process: several buses on one clock. Time that passes on one bus passes on all.
/// Bad arguments throw std::runtime_error, whose message names the cause.
class VirtualRig {
 public:
  struct Finding : VirtualBus::Finding {
    std::string bus;
  };

  /// `json` is the text of a rig file. Its buses have the pacing that it gives them, and so usb by default.
  /// The options of ports, files and sockets are passed over, so that the same rig also serves `servosim
  /// exec`.
  explicit VirtualRig(const std::string& json);
  static VirtualRig from_file(const std::string& path);

  /// The names of the buses, in their order.
  std::vector<std::string> buses() const;
  /// It lives as long as the rig. Its commands, findings and trace are about that bus alone.
  VirtualBus& bus(const std::string& name);

  std::chrono::nanoseconds now() const { return buses_.front().now(); }
  void advance(std::chrono::nanoseconds by) { buses_.front().advance(by); }

  /// As those of VirtualBus, for all buses.
  std::string command(const std::string& request);
  std::vector<Finding> findings() const;
  void trace(const std::function<void(const std::string& line)>& listener);

 private:
  VirtualRig(const std::string& text, const std::string& source);

  std::vector<VirtualBus> buses_;
};

}  // namespace servosim
