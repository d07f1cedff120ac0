#include "emulator/rig/stored_state.hpp"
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
    const Settings settings{.buses = {bus_of({device}, bytes.size() % 2 == 0 ? "" : "legs")}};
    Rig rig(settings);
    state->restore(rig);
    rig.clock().advance_to(5ms);
    state->update(rig.one_device({}));
    Rig next(settings);
    StoredState(state->text(), "again").restore(next);
    require(next.bus().device(0).stored() == rig.bus().device(0).stored(), "what was stored is restored");
  }
}
