#pragma once

#include <set>

#include "tools/console/forms.hpp"
#include "tools/console/host_player.hpp"
#include "tools/console/journal.hpp"

namespace servosim::console {

/// Carries out the console's lines, and shows the traffic.
class Interpreter {
 public:
  /// With `for_people`, answers are laid out to be read; else they are JSON, as from `ctl`.
  Interpreter(BusLink& link, bool for_people, const HostPlayer::Show& show);

  /// False for `quit`. Throws InputError.
  bool take(std::string_view line);

  /// The short forms, each with its handler.
  static const Forms& forms();

 private:
  Record ask(const Command& command, const Record* as_given = nullptr);
  void take_command(Record request);
  void use_bus(const Words& arguments);
  void save(const std::string& path);
  void show_answer(const Record& answer);
  void show_traffic(const TrafficEntry& entry, bool own);

  struct Row;
  static const std::vector<Row>& rows();

  BusLink& link_;
  bool for_people_;
  HostPlayer::Show show_;
  Journal journal_;
  HostPlayer player_;
  std::optional<std::string> usual_bus_;
  bool traces_ = true;
  bool has_quit_ = false;
  std::set<std::pair<const Rule*, std::string>> rules_shown_;
};

}  // namespace servosim::console
