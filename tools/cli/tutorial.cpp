#include <filesystem>

#include "emulator/io/os/files.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

constexpr auto tutorial_files = std::to_array<std::pair<std::string_view, std::string_view>>({
#include "tutorial_files.inc"
});

int write_tutorial(const Invocation& invocation) {
  if (invocation.arguments.size() > 1)
    throw InputError("'tutorial' takes one FOLDER, and not also {}", in_quotes(invocation.arguments[1]));
  const std::filesystem::path folder = invocation.arguments.front();
  std::error_code error;
  for (const auto& [name, text] : tutorial_files) {
    if (std::filesystem::exists(std::filesystem::symlink_status(folder / name, error)))
      throw InputError("{} exists already. Give another folder", in_quotes((folder / name).string()));
  }
  std::filesystem::create_directories(folder, error);
  if (error) throw InputError("cannot make the folder {}: {}", in_quotes(folder.string()), error.message());
  for (const auto& [name, text] : tutorial_files) {
    OutputFile(folder / name).write(text);
    print(fmt::format("wrote {}\n", printable((folder / name).string())));
  }
  print("Now follow docs/tutorial.md. A package has it in share/doc/servosim.\n");
  return all_well;
}

}  // namespace

Subcommand tutorial_command() {
  return {.name = "tutorial",
          .summary = "write the files of the tutorial",
          .argument_name = "FOLDER",
          .argument_help = "where the files go",
          .more_help = "Example:\n  servosim tutorial my-robot",
          .run = write_tutorial,
          .takes_models = false};
}

}  // namespace servosim::cli
