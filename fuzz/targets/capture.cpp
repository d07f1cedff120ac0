// Whatever `decode` may be given: pasted hex, a binary capture of any protocol, or a recording.
#include "emulator/models/catalog.hpp"
#include "protocol/sbus/family.hpp"
#include "protocol/sbus/frame.hpp"
#include "scenarios/replay/replay.hpp"
#include "scenarios/runner/scenario.hpp"
#include "target.hpp"

using namespace servosim;

namespace {

void check_items(const capture::Track& source) {
  std::size_t told = 0;
  source.decode([&](const capture::Item& item) {
    require(source.offset_of(item) == told && !item.bytes.empty(), "every byte is told once, in order");
    require(item.whole || !item.problems.empty(), "a damaged packet has its problem named");
    require(item.bad_byte.value_or(0) < item.bytes.size() && is_utf8(item.text), "an item can be shown");
    if (item.whole && source.protocol == &sbus::protocol)
      require(std::ranges::equal(sbus::encode(sbus::decode(item.bytes)), item.bytes),
              "encode and decode agree");
    told += item.bytes.size();
  });
  require(told == source.capture.bytes.size(), "no byte is left out");
}

/// Hours between two packets take their time, and would only look like a hang.
bool takes_long(const capture::Source& source) {
  const auto is_late = [](const capture::Track& track) {
    return std::ranges::any_of(track.capture.pieces, [](const auto& piece) { return piece.time > 2s; });
  };
  return std::ranges::any_of(source.tracks, is_late) ||
         std::ranges::any_of(source.commands, [](const auto& command) { return command.note.time > 2s; });
}

}  // namespace

void fuzz_one(ByteView bytes) {
  if (bytes.empty()) return;
  static const std::vector<const Model*> models = Catalog::usual().all();
  const std::size_t choice = bytes[0] % (2 * models.size());
  std::string scenario;
  try {
    const capture::Source source = capture::read_source(as_text(bytes.subspan(1)), "capture",
                                                        choice < models.size() ? models[choice] : nullptr);
    std::ranges::for_each(source.tracks, check_items);
    if (takes_long(source) || bytes[0] < 0x80) return;
    scenario = capture::scenario_of(source).text;
  } catch (const InputError& error) {
    return require(printable(error.what()) == error.what(), "an error is one line of text");
  }
  require(!parse_cases(scenario, "scenario").front().make().steps.empty(),
          "a capture makes a valid scenario");
}
