#include <unistd.h>

#include <filesystem>

#include "emulator/io/os/files.hpp"
#include "emulator/models/catalog.hpp"
#include "scenarios/replay/replay.hpp"
#include "scenarios/runner/scenario.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

using capture::Item;
using capture::Source;
using capture::Track;

bool names_a_file(const std::string& argument) {
  std::error_code ignored;
  const bool looks_like_one = argument.find(' ') == std::string::npos && !try_parse_hex(argument) &&
                              (argument.find('/') != std::string::npos ||
                               std::filesystem::path(argument).extension().string().size() > 1) &&
                              argument.find("</") == std::string::npos;
  return argument == "-" || looks_like_one || std::filesystem::exists(argument, ignored);
}

std::vector<Source> read_sources(const Invocation& invocation) {
  const auto name = invocation.options.get<std::string>("model");
  const Model* model = name ? &find_model(*name) : nullptr;
  const std::vector<std::string> arguments =
      invocation.arguments.empty() ? std::vector<std::string>{"-"} : invocation.arguments;
  std::vector<Source> sources;
  if (std::ranges::none_of(arguments, names_a_file)) {
    // Quoted packets are lines of their own, and bare bytes are one line.
    const bool are_lines = std::ranges::all_of(
        arguments, [](const std::string& text) { return text.find(' ') != std::string::npos; });
    sources.push_back(capture::read_source(
        joined({arguments.begin(), arguments.end()}, are_lines ? "\n" : " "), "the arguments", model));
    return sources;
  }
  for (const std::string& path : arguments) {
    if (path == "-" && ::isatty(STDIN_FILENO) == 1) say("paste the bytes, and end with Ctrl-D");
    sources.push_back(capture::read_source(path == "-"
                                               ? read_all(STDIN_FILENO, "stdin", capture::largest_capture)
                                               : read_file(path, capture::largest_capture),
                                           path == "-" ? "stdin" : path, model));
  }
  return sources;
}

std::string as_words(const Track& track, const Item& item) {
  constexpr auto marks = std::to_array<std::string_view>({"->", "<-", "<-", "??"});
  const capture::Piece& piece = track.piece_of(item);
  std::string lead = piece.time ? fmt::format("{:11.6f} ", to_seconds(*piece.time)) : "";
  if (!track.bus.empty()) lead += fmt::format("{:<6} ", track.bus);
  const std::string indent(lead.size() + 3, ' ');
  std::string text =
      fmt::format("{}{} {}\n", lead, marks.at(static_cast<std::size_t>(item.kind)), to_hex(item.bytes));
  if (item.bad_byte) text += fmt::format("{}{:{}}^^\n", indent, "", 3 * *item.bad_byte);
  if (!item.text.empty()) text += fmt::format("{}{}\n", indent, item.text);
  const std::string place = piece.line == 0 ? fmt::format(" (at byte {})", track.offset_of(item))
                            : track.capture.pieces.back().line > 1 ? fmt::format(" (line {})", piece.line)
                                                                   : "";
  for (const std::string& problem : item.problems) text += fmt::format("{}! {}{}\n", indent, problem, place);
  return text;
}

std::string as_json_line(const Track& track, const Item& item) {
  constexpr auto kinds = std::to_array<std::string_view>({"request", "reply", "echo", "junk"});
  const capture::Piece& piece = track.piece_of(item);
  Record line{{"kind", kinds.at(static_cast<std::size_t>(item.kind))}, {"offset", track.offset_of(item)}};
  if (piece.line > 0) line.add("line", piece.line);
  if (piece.time) line.add("time", to_seconds(*piece.time));
  if (!track.bus.empty()) line.add("bus", track.bus);
  line.update({{"hex", to_hex(item.bytes)}, {"text", item.text}, {"problems", list_of_texts(item.problems)}});
  return json_text(line) + "\n";
}

/// Gives the number of items that have a problem.
std::size_t show(const Source& source, bool as_json) {
  constexpr std::size_t block_size = 65536;
  std::size_t faulty = 0;
  std::string output;
  source.decode([&](const Track& track, const Item& item) {
    if (!item.problems.empty()) ++faulty;
    output += as_json ? as_json_line(track, item) : as_words(track, item);
    if (output.size() > block_size) print(std::exchange(output, {}));
  });
  print(output);
  return faulty;
}

int decode(const Invocation& invocation) {
  const bool as_json = invocation.options.has("json");
  const bool as_scenario = invocation.options.has("scenario");
  if (as_json && as_scenario) throw InputError("--json and --scenario cannot go together");
  const std::vector<Source> sources = read_sources(invocation);
  if (as_scenario && sources.size() > 1)
    throw InputError("--scenario takes one capture, and not {}", sources.size());
  std::size_t faulty = 0;
  for (const Source& source : sources) {
    if (sources.size() > 1 && !as_json) print(printable(source.name) + ":\n");
    std::ranges::for_each(source.notes, say);
    for (const std::string& model : source.missing_models) {
      const std::string problem =
          fmt::format("{} was recorded with the model {}, which is not loaded. Give its file with --models",
                      printable(source.name), in_quotes(model));
      if (as_scenario) throw InputError("{}", problem);
      say(problem + ". Until then, the names and units of registers may be wrong");
    }
    if (as_scenario) {
      const auto [text, unchecked] = capture::scenario_of(source);
      print(text);
      if (unchecked > 0)
        say(fmt::format("{} left unchecked, because a reply was damaged or a request did not arrive",
                        counted(unchecked, "exchange")));
      if (text.size() > largest_scenario)
        say(fmt::format("'run' takes no more than {} MiB; cut the capture short", largest_scenario >> 20));
    } else {
      faulty += show(source, as_json);
    }
    for (const Track& track : source.tracks) {
      if (track.model_is_guessed && track.protocol->has_replies)
        say(fmt::format("read as for the {}. For another model, use --model", track.model->name));
    }
  }
  return faulty > 0 ? check_failed : all_well;
}

}  // namespace

Subcommand decode_command() {
  return {
      .name = "decode",
      .summary = "explain the packets in hex or in a log",
      .argument_name = "FILE|HEX",
      .argument_help = "hex, or files of logs, captures or recordings; by default stdin",
      .needs_argument = false,
      .options = {field::text("model", "the model, for the names and units of registers"),
                  field::boolean("json", "print a JSON object for each packet"),
                  field::boolean("scenario",
                                 "print a scenario that compares the simulation with the capture")},
      .more_help =
          R"(decode finds the protocol from the bytes. The exit status is 1 if a packet is wrong, or a byte belongs to no packet.

Examples:
  servosim decode FA AF 01 00 1E 02 01 84 03 9B
  servosim decode --model lj9da41 capture.bin
  servosim decode --model rs405cb --scenario capture.txt > real.json && servosim run real.json)",
      .run = decode};
}

}  // namespace servosim::cli
