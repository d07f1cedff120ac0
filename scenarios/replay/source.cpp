#include "scenarios/replay/source.hpp"

#include <map>

#include "emulator/models/catalog.hpp"
#include "protocol/capture/logs.hpp"
#include "protocol/families.hpp"
#include "protocol/text/text_encoding.hpp"
#include "scenarios/replay/recording.hpp"

namespace servosim::capture {
namespace {

/// No binary capture has a long run of hex digits in ASCII, or a key of a recording.
bool is_plainly_text(std::string_view text) {
  constexpr std::string_view hex_letters = "0123456789ABCDEFabcdefxh ,";
  int run = 0;
  return text.find("\"event\"") != std::string_view::npos || std::ranges::any_of(text, [&](char letter) {
           run = hex_letters.find(letter) == std::string_view::npos ? 0 : run + 1;
           return run == 8;
         });
}

/// Nothing for bytes that no editor would show.
std::optional<std::string> text_in(std::string_view contents) {
  try {
    std::string text = to_utf8(contents, Legacy::only_japanese);
    if (is_plainly_text(text)) return text;
    const auto is_control = [](char letter) {
      return letter >= 0 && letter < ' ' && letter != '\n' && letter != '\t' && letter != '\f';
    };
    const bool has_digits = text.find_first_of("0123456789") != std::string::npos;
    if (is_utf8(text) && std::ranges::none_of(text, is_control) && (has_digits || is_utf8(contents)))
      return text;
  } catch (const InputError&) {
    return std::nullopt;
  }
  return std::nullopt;
}

const Model* usual_model_of(const Protocol& protocol) {
  if (const ModelMaker* maker = family_of(protocol).model_maker) return &find_model(maker->usual_model);
  const std::vector<const Model*> models = Catalog::usual().all();
  return *std::ranges::find(models, &protocol, &Model::channel_protocol);
}

void choose_model(Track& track, const Model* given, const Source& source) {
  const bool is_recorded = !track.devices.empty();
  const Protocol& seen = is_recorded ? track.devices.front().protocol() : guess_protocol(track.capture.bytes);
  const auto speaks_it = [&](const Model* model) {
    return model->protocol == &seen || model->channel_protocol == &seen;
  };
  if (given != nullptr && is_recorded && !speaks_it(given)) {
    if (source.tracks.size() == 1)
      throw InputError("{} is a recording of {}, which the {} does not speak", printable(source.name),
                       seen.name, given->name);
    given = nullptr;
  }
  track.model_is_guessed = given == nullptr && !is_recorded;
  track.model = given != nullptr ? given : is_recorded ? track.devices.front().model : usual_model_of(seen);
  track.protocol = speaks_it(track.model) ? &seen : track.model->protocol;
}

}  // namespace

const Model& Track::model_of(int id) const {
  const auto device = std::ranges::find(devices, id, &DeviceSpec::id);
  return device == devices.end() ? *model : *device->model;
}

void Track::decode(const OnItem& on_item) const {
  capture::decode(capture, dialect_of(*protocol),
                  {[this](int id) -> const RegisterMap& { return *model_of(id).map; }, model_is_guessed},
                  on_item);
}

void Source::decode(const std::function<void(const Track&, const Item&)>& on_item) const {
  // A capture can be huge, and one track needs no sorting.
  if (tracks.size() == 1)
    return tracks.front().decode([&](const Item& item) { on_item(tracks.front(), item); });
  std::multimap<int, std::pair<const Track*, Item>> by_line;
  for (const Track& track : tracks)
    track.decode(
        [&](const Item& item) { by_line.emplace(track.piece_of(item).line, std::pair(&track, item)); });
  for (const auto& [line, found] : by_line) on_item(*found.first, found.second);
}

Source read_source(std::string_view contents, std::string name, const Model* model) {
  Source source{.name = std::move(name)};
  const std::optional<std::string> text = text_in(contents);
  if (!text) {
    source.tracks.emplace_back().capture.add(
        {}, {reinterpret_cast<const Byte*>(contents.data()), contents.size()});
  } else if (is_recording(*text)) {
    read_recording(*text, source);
  } else {
    source.tracks.emplace_back().capture = read_log(*text, source.name, starts_with_header);
  }
  std::erase_if(source.tracks,
                [](const Track& track) { return track.capture.bytes.empty() && track.devices.empty(); });
  if (source.tracks.empty())
    throw InputError("no bytes were found in {}. {}", printable(source.name), known_logs);
  for (Track& track : source.tracks) choose_model(track, model, source);
  return source;
}

}  // namespace servosim::capture
