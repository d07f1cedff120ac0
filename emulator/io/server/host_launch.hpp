#pragma once

#include "emulator/io/os/environment.hpp"
#include "emulator/io/port/ports.hpp"

namespace servosim {

/// Tells a host where its ports are: in variables, and in place of {port}, {tcp}, {port:BUS} and {tcp:BUS} in
/// its command. Throws InputError if the command names a bus that has no such port.
void tell_of_ports(Rig& rig, Ports& ports, std::vector<std::string>& command, Environment& environment);

}  // namespace servosim
