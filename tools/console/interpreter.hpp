#pragma once

#include <set>

#include "tools/console/host/host.hpp"
#include "tools/console/journal.hpp"

namespace servosim::console {

/// Carries out the console's lines, and shows the traffic.
class Interpreter {
 public:
  using Show = std::function<void(std::string_view)>;

  /// With `for_people`, answers are laid out to be read; else they are JSON, as from `ctl`.
  Interpreter(BusLink& link, bool for_people, Show show);

  /// False for `quit`. Throws InputError.
  bool take(std::string_view line);

 private:
  void take_form(std::string_view verb, const Words& arguments);
  void take_servo_form(std::string_view verb, const Words& arguments);
  Json command(const Json& request);
  Bytes exchange(const Bytes& bytes);
  void send_hex(std::string_view hex);
  void scan();
  void save(const std::string& path);
  Addressee addressee(std::string_view word);
  std::vector<int> present_ids();
  void show_answer(const Json& answer);
  void show_traffic(const TrafficEntry& entry, bool own);

  BusLink& link_;
  bool for_people_;
  Show show_;
  Journal journal_;
  const Protocol& protocol_;
  std::unique_ptr<Host> host_;
  bool traces_ = true;
  bool scanning_ = false;
  std::set<std::string> rules_shown_;
};

}  // namespace servosim::console
