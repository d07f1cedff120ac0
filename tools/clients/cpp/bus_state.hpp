#pragma once

#include "emulator/control/command_line.hpp"
#include "servosim/virtual_bus.hpp"

namespace servosim {

struct VirtualBus::State {
  /// What a host never reads is lost beyond this.
  static constexpr std::size_t most_unread = 1 << 20;

  State(std::shared_ptr<Rig> whole, std::size_t index) : rig(std::move(whole)), bus(rig->bus(index)) {}

  void collect() {
    const ByteView heard = bus.readable();
    if (heard.empty()) return;
    append(unread, heard.first(std::min(heard.size(), most_unread - unread.size())));
    bus.consume();
  }

  std::string answer_to(const Record& request) const;

  std::shared_ptr<Rig> rig;
  RigBus& bus;
  Bytes unread;
};

}  // namespace servosim
