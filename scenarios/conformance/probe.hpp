#pragma once

#include "scenarios/conformance/case_builder.hpp"

namespace servosim::conformance {

/// A call whose answer the back door can decide. The cases about the line are written once, against this.
struct Probe {
  std::string name;
  std::function<Call(int id)> request;
  /// Makes that device answer with `value`.
  std::function<void(Case&, int id, int value)> prepare;
  /// All different, and none like a header. A fault hits the first, and the second is a neighbour's.
  std::array<int, 4> values;
  /// An adapter may have the call and still not tell its value; the case is then skipped.
  bool value_is_optional = false;

  /// A call on a clean line, which must give `value`.
  Case& check(Case& test, int id, int value) const;
};

/// Skips the case if the probe's value is optional, and the adapter gives none.
Case& begin(Case& test, const Probe& probe, int id = 1);

/// How a damaged reply is judged.
struct Damage {
  std::string name;
  std::vector<FaultRequest> faults;  ///< they are armed together
  std::string rule;
  Duration lateness{};  ///< by how much the faults hold the last byte back
  int neighbour = 0;    ///< the ID of a second servo, which would give another value
  bool only_warns = false;
  int id = 1;  ///< of the servo that is asked

  /// What a driver that takes a wrong value from it fails to check.
  std::string_view cause() const;
};

/// The first of these that the driver has, or else the first of all.
Probe first_probe(const Suite& suite, const std::vector<Probe>& probes);

/// The same fault for every retry.
FaultRequest always(FaultRequest fault);
/// Flips these bits of the byte at this place.
FaultRequest flip(int at, int mask, On on = On::reply);

/// The call that the damage hits may give an error or the right value. The second call after it has passed
/// must be right again, with a new value.
void add_damage_case(Suite& suite, const Probe& probe, const Damage& damage, std::string_view name);

/// The faults that can hit any reply of `shortest_reply` bytes or more, in either protocol.
std::vector<Damage> line_damage(int shortest_reply);

/// Each baud rate and pacing, the echo, edge IDs, several servos and a missing one.
void add_line_cases(Suite& suite, const Probe& probe, std::string_view source);

/// Makes the call to two of three servos in turn, and has `check` add the steps that look at each.
void add_bystander_case(Suite& suite, std::string_view name, const std::function<Call(int id)>& request,
                        const std::function<void(Case&, int id, bool was_called)>& check);
/// A call that needs no reply may still wait for one.
void add_no_hang_case(Suite& suite, std::string_view name, const std::function<Call(int id)>& request);

/// The port is raw, and at the right rate and parity, by the time that `request` is sent.
void add_port_case(Suite& suite, const Call& request, std::string_view source, std::string_view name = "");

}  // namespace servosim::conformance
