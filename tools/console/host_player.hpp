#pragma once

#include "emulator/control/commands.hpp"
#include "tools/console/bus_link.hpp"
#include "tools/console/host/host.hpp"

namespace servosim::console {

/// Plays the host on the buses of a rig, for the short forms. All throw InputError.
class HostPlayer {
 public:
  using Show = std::function<void(std::string_view)>;
  /// Carries out a command, and throws if it is refused.
  using Ask = std::function<Record(const Command&)>;

  HostPlayer(BusLink& link, Ask ask, Show show);

  /// The bus for the next form. With none, it is the one that has the servo, or the only one.
  void choose_bus(const std::optional<std::string>& name);
  /// Whether the traffic is now of a ping that nobody needs to see.
  bool is_probing() const { return is_probing_; }

  // The arguments have the shape of their form.
  void torque(const Words& arguments);
  void move(const Words& arguments);
  void read(const Words& arguments);
  void write(const Words& arguments);
  void ping(const Words& arguments);
  void act(const Words& arguments, Act action);
  void scan();
  void send_hex(std::string_view hex);

 private:
  struct Line {
    const BusSettings* bus;
    std::unique_ptr<Host> host;
  };
  struct Servo {
    Host& host;
    Addressee addressee;
  };

  Bytes exchange(const BusSettings& bus, const Bytes& bytes);
  Line& one_line();
  Servo servo_named(std::string_view word);
  std::vector<int> present_ids(const BusSettings& bus);

  BusLink& link_;
  Ask ask_;
  Show show_;
  std::vector<Line> lines_;
  std::span<Line> chosen_;
  bool is_probing_ = false;
};

}  // namespace servosim::console
