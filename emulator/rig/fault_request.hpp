#pragma once

#include "emulator/bus/bus.hpp"
#include "emulator/fields/binder.hpp"

namespace servosim {

/// The bus and the device that a command is for, as the user named them.
struct Target {
  std::optional<std::string> bus;
  std::optional<std::string> device;
};

Field bus_field();
Field after_field();
void declare(Binder& bind, Target& target);

/// A fault as the user asks for it: the `fault` command, and `--fault`.
struct FaultRequest {
  enum class On { reply, request, echo };

  Fault::Kind kind = Fault::Kind::drop;
  Target target;
  std::optional<On> on;
  std::optional<long long> skip;
  std::optional<long long> times;
  std::optional<double> probability;
  std::optional<int> at;
  std::optional<int> mask;
  std::optional<int> keep;
  std::optional<Duration> by;
  std::optional<Bytes> hex;
  std::optional<int> length;
  std::optional<int> id;
  std::optional<Duration> lasts;
  std::optional<Duration> after;
};

void declare(Binder& bind, FaultRequest& fault);

/// The fields that this kind takes, beside those that narrow any fault.
Words own_fields(Fault::Kind kind);

/// Hex may have spaces or commas in it, so pieces that follow `hex=` and have no '=' are joined to it.
std::vector<std::string> with_hex_joined(const Words& pieces);

/// Reads "KIND[,key=value]...". Throws InputError.
FaultRequest parse_fault(std::string_view text);

/// The fault to arm on this bus, but for its device. Throws FieldError for a field that would have no effect.
Fault fault_for(const FaultRequest& request, const Bus& bus);

}  // namespace servosim
