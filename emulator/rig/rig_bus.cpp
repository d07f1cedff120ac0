#include "emulator/rig/rig_bus.hpp"

#include "emulator/models/catalog.hpp"

namespace servosim {

RigBus::RigBus(Clock& clock, std::size_t index, const BusSettings& settings, const BusOptions& options)
    : Bus(settings.devices, options, clock.now(), clock.first_physics(),
          [&clock, index] { clock.note_work(index); }),
      clock_(clock),
      index_(index),
      settings_(settings),
      monitor_(*this, family_of(protocol()).rules, settings.name),
      traffic_(*this, monitor_.findings(), settings.name) {
  clock.add(*this);
  for (std::size_t i = 0; i < size(); ++i)
    report(event::WorldChanged{&lagging_device(i), &settings.devices[i].world});
  start_physics();
}

void RigBus::finish_host_bytes() {
  clock_.advance_to(host_done());
  report_stray_bytes();
}

void RigBus::settle() {
  run_wire_dry();
  release_held_echo();
  run_wire_dry();
  release_input();
}

void RigBus::change_host_line(const HostLine& line) {
  if (line == host_line()) return;
  clock_.advance_to(host_done());
  set_host_line(line);
}

void RigBus::exchange(ByteView bytes) {
  for (const Byte& byte : bytes) {
    write({&byte, 1});
    run_wire_dry();
  }
  release_input();
}

Bytes RigBus::send(ByteView bytes) {
  settle();
  HostEnd real_host = swap_host(perfect_host());
  write(bytes);
  finish_host_bytes();
  settle();
  Bytes heard(readable().begin(), readable().end());
  swap_host(std::move(real_host));
  return heard;
}

void RigBus::run_wire_dry() {
  while (next_byte_end() != never && !clock_.has_ended()) clock_.advance_to(next_byte_end());
}

}  // namespace servosim
