#include "scenarios/replay/source.hpp"

#include "emulator/control/device_spec.hpp"
#include "emulator/control/values.hpp"
#include "emulator/models/catalog.hpp"
#include "protocol/text/text_encoding.hpp"
#include "scenarios/report/recorder.hpp"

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
    std::string text = to_utf8(contents);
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

template <typename Value>
Value checked_member(const Json& object, const Field& field) {
  if (!object.is_object() || !object.contains(field.name)) throw InputError("'{}' is missing", field.name);
  check_value(field, object[std::string(field.name)]);
  return member_or<Value>(object, field.name);
}

void read_start(const Json& start, Source& source) {
  const int format = checked_member<int>(start, field::integer("format", 1, 1e9, ""));
  if (format > recording_format)
    throw InputError("its format is {}, from a later servosim; this one reads format {}", format,
                     recording_format);
  if (!start.value("devices", Json()).is_array()) throw InputError("'devices' must be a list");
  std::vector<std::string> texts;
  for (const Json& device : start["devices"]) {
    texts.push_back(fmt::format("{}:{}", checked_member<std::string>(device, field::text("model", "")),
                                checked_member<int>(device, field::integer("id", 0, 127, ""))));
    const auto name = checked_member<std::string>(device, field::text("device", ""));
    if (device.contains("spec")) {
      texts.back() = checked_member<std::string>(device, field::text("spec", ""));
    } else if (!parse_integer(name)) {
      texts.back() += ",name=" + name;
    }
  }
  source.devices = parse_devices(texts);
  const Bus can_share(source.devices);
}

void read_recorded_line(const Json& line, int number, Source& source) {
  const auto event = checked_member<std::string>(line, field::text("event", ""));
  if (event == "start") return read_start(line, source);
  if (event == "finding" || event == "fault") {
    const auto text = checked_member<std::string>(line, field::text("text", ""));
    const bool spoilt_request = text.starts_with(rule::baud_mismatch.label()) ||
                                text.starts_with(rule::parity_mismatch.label()) ||
                                (event == "fault" && text.ends_with("request"));
    const std::vector<Piece>& pieces = source.capture.pieces;
    if (spoilt_request && !pieces.empty()) source.unheard.insert(pieces.back().offset);
  }
  if (event != "host" && event != "device" && event != "note") return;
  const Time time = from_seconds(checked_member<double>(line, field::number("time", 0, 4e9, "")));
  if (event == "note") {
    const auto text = checked_member<std::string>(line, field::text("text", ""));
    if (text.starts_with('{')) source.commands.push_back({source.capture.bytes.size(), time, text});
    return;
  }
  source.capture.add(
      {.line = number, .sender = event == "host" ? Sender::host : Sender::device, .time = time},
      checked_member<Bytes>(line, field::hex("hex", "")));
}

void read_recording(std::string_view text, Source& source) {
  int number = 0;
  for (const std::string_view line : split(text, '\n')) {
    ++number;
    if (trimmed(line).empty()) continue;
    try {
      read_recorded_line(parse_json(line), number, source);
    } catch (const InputError& error) {
      throw InputError("{}:{}: {}", printable(source.name), number, error.what());
    }
  }
}

void choose_model(Source& source, const Model* given) {
  const Protocol& seen =
      source.devices.empty() ? guess_protocol(source.capture.bytes) : source.devices.front().protocol();
  const bool is_sbus = &seen == &sbus::protocol;
  const auto speaks_it = [&](const Model* model) {
    return is_sbus ? model->takes_sbus : model->protocol == &seen;
  };
  if (given != nullptr && !source.devices.empty() && !speaks_it(given))
    throw InputError("{} is a recording of {}, which the {} does not speak", printable(source.name),
                     seen.name, given->name);
  source.model_is_guessed = given == nullptr && source.devices.empty();
  source.model = given != nullptr         ? given
                 : source.devices.empty() ? *std::ranges::find_if(all_models(), speaks_it)
                                          : source.devices.front().model;
  source.protocol = is_sbus && source.model->takes_sbus ? &seen : source.model->protocol;
}

}  // namespace

const Model& Source::model_of(int id) const {
  const auto device = std::ranges::find(devices, id, &DeviceSpec::id);
  return device == devices.end() ? *model : *device->model;
}

void Source::decode(const OnItem& on_item) const {
  capture::decode(capture, *protocol,
                  {[this](int id) -> const RegisterMap& { return *model_of(id).map; }, model_is_guessed},
                  on_item);
}

Source read_source(std::string_view contents, std::string name, const Model* model) {
  Source source{.name = std::move(name)};
  const std::optional<std::string> text = text_in(contents);
  if (!text) {
    source.capture.add({}, {reinterpret_cast<const Byte*>(contents.data()), contents.size()});
  } else if (trimmed(*text).find_first_of("{[") == 0 && text->find("\"event\"") != std::string::npos) {
    read_recording(*text, source);
  } else {
    source.capture = read_pasted_hex(*text, source.name);
  }
  if (source.capture.bytes.empty() && source.devices.empty())
    throw InputError("no bytes were found in {}", printable(source.name));
  choose_model(source, model);
  return source;
}

}  // namespace servosim::capture
