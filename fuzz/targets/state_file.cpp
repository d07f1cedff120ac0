#include "emulator/control/device_spec.hpp"
#include "emulator/control/stored_state.hpp"
#include "protocol/text/text_encoding.hpp"
#include "target.hpp"

using namespace servosim;

void fuzz_one(ByteView bytes) {
  std::optional<StoredState> state;
  try {
    state.emplace(to_utf8(as_text(bytes)), "state");
  } catch (const InputError& error) {
    return require(printable(error.what()) == error.what(), "an error is one line of text");
  }
  require(StoredState(state->text(), "again").text() == state->text(),
          "a file is read back as it was written");
  for (const char* device : {"rs305cr:1", "lj9da41:1", "ics35:1", "ics35-generic:1"}) {
    Bus bus(parse_device(device));
    state->restore(bus);
    bus.advance_to(5ms);
    state->update(bus.device(0));
    Bus next(parse_device(device));
    StoredState(state->text(), "again").restore(next);
    require(next.device(0).stored() == bus.device(0).stored(), "what was stored is restored");
  }
}
