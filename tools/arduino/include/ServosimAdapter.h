// For a sketch that puts a library under `servosim conform` or `servosim fuzz`.
#pragma once

#include <memory>

#include "Arduino.h"

/// One request of the adapter protocol. Making it waits for the next, and ends the program after the last.
/// One that is not answered by the end of its life is reported as unsupported.
class AdapterCall {
 public:
  AdapterCall();
  ~AdapterCall();
  AdapterCall(const AdapterCall&) = delete;
  AdapterCall& operator=(const AdapterCall&) = delete;

  bool is(const char* op) const { return text("op") == op; }
  bool reads(const char* name) const { return is("read") && text("register") == name; }
  bool writes(const char* name) const { return is("write") && text("register") == name; }

  /// A field such as "id", or 0 or "" if there is none.
  long number(const char* key) const;
  String text(const char* key) const;
  /// Of `move_many`.
  int goal_count() const;
  long goal(int index, const char* key) const;

  void answer(bool ok);
  void answer(bool ok, long value);

 private:
  struct State;
  std::unique_ptr<State> state_;
};
