#include <iostream>

#include "board.hpp"
#include "emulator/fields/json.hpp"
// Last, since its macros have common names.
#include "ServosimAdapter.h"

using servosim::Json;

struct AdapterCall::State {
  Json request;
  Json answer{{"ok", false}, {"unsupported", true}};
};

AdapterCall::AdapterCall() : state_(std::make_unique<State>()) {
  std::string line;
  if (!std::getline(std::cin, line)) std::exit(0);
  state_->request = servosim::parse_json(line);
  if (is("open"))
    servosim::arduino::Board::the_one().replace_cable(servosim::arduino::cable_to(text("port").c_str()));
}

AdapterCall::~AdapterCall() {
  state_->answer["seq"] = number("seq");
  std::cout << servosim::dump(state_->answer) << std::endl;
}

long AdapterCall::number(const char* key) const { return state_->request.value(key, 0L); }

String AdapterCall::text(const char* key) const { return state_->request.value(key, "").c_str(); }

int AdapterCall::goal_count() const {
  return static_cast<int>(state_->request.value("goals", Json::array()).size());
}

long AdapterCall::goal(int index, const char* key) const {
  return state_->request.at("goals").at(index).value(key, 0L);
}

void AdapterCall::answer(bool ok) {
  state_->answer = ok ? Json{{"ok", true}} : Json{{"ok", false}, {"error", "the library reported a failure"}};
}

void AdapterCall::answer(bool ok, long value) {
  answer(ok);
  if (ok) state_->answer["value"] = value;
}
