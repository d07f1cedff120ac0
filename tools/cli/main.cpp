// Builds the command line from the subcommands' declarations.
#include <fcntl.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "emulator/io/models/model_paths.hpp"
#include "emulator/io/os/files.hpp"
#include "tools/cli/reports.hpp"

/// The shim looks for this symbol, and stays out of a servosim that runs under another.
extern "C" const int servosim_takes_no_shim = 1;

namespace servosim::cli {
namespace {

constexpr const char* overview = R"(Examples:
  servosim serve rs305cr:1-3 --link /tmp/servos --trace
  servosim exec rs405cb:1-2 --as /dev/ttyUSB0 --clock virtual --strict -- ./robot
  servosim exec --rig robot.json --clock virtual -- ./robot {port:hand} {port:legs}
  servosim ctl set device=1 jam=true
  servosim run scenarios/library
  servosim conform rs405cb -- python3 adapter.py
  servosim console rs305cr:1-2 --web 8080
  servosim decode FA AF 01 0F 2A 02 00 26
  servosim models

To start, run 'servosim tutorial my-robot'. For more, run 'servosim COMMAND --help'.
Exit status: 0 success, 1 a check failed, 2 bad usage or input.)";

/// CLI11 compares each new option with all the others, which is slow, so only those that are named are
/// declared.
void declare(CLI::App& app, const Subcommand& subcommand, std::span<const std::string> words) {
  const auto is_named = [&](std::string_view option) {
    return std::ranges::any_of(words, [&](const std::string& word) { return word.starts_with(option); });
  };
  const bool needs_all = is_named("--help") || is_named("-h");
  app.footer(subcommand.more_help)->allow_extras();
  app.get_formatter()->column_width(32);
  if (!subcommand.argument_name.empty()) {
    app.add_option(std::string(subcommand.argument_name))
        ->description(std::string(subcommand.argument_help))
        ->expected(0, -1)
        ->allow_extra_args()
        ->type_name("");
  }
  for (const Field& field : subcommand.options) {
    const std::string name = fmt::format("--{}", field.name);
    if (!needs_all && !is_named(name)) continue;
    if (field.type == Field::Type::boolean) {
      app.add_flag(name)->description(std::string(field.help))->disable_flag_override();
    } else {
      app.add_option(name)->description(std::string(field.help))->type_name(value_name(field))->take_all();
    }
  }
}

void refuse_extras(const CLI::App& app, const Subcommand& subcommand) {
  const std::vector<std::string> extras = app.remaining();
  if (extras.empty()) return;
  if (!extras.front().starts_with('-'))
    throw InputError("'{}' takes no argument {}", subcommand.name, in_quotes(extras.front()));
  std::vector<std::string> known{"--help"};
  for (const Field& field : subcommand.options) known.push_back(fmt::format("--{}", field.name));
  throw InputError("{}",
                   unknown_word("option", split(extras.front(), '=').front(), {known.begin(), known.end()}));
}

void read_options(const CLI::App& app, const Subcommand& subcommand, Invocation& invocation) {
  for (const Field& field : subcommand.options) {
    const std::string key(field.name);
    const CLI::Option* option = app.get_option_no_throw("--" + key);
    if (option == nullptr || option->empty()) continue;
    const std::vector<std::string>& given = option->results();
    // To drop one of two paths would leave the host without a port, and with no word.
    if (given.size() > 1 && (key == "as" || key == "link" || key == "usb"))
      throw InputError("--{} is given twice, and a bus has one port. For several ports, use --rig", key);
    if (field.type == Field::Type::any) {
      for (const std::string& each : given) invocation.options.add(key, each);
    } else if (field.type == Field::Type::boolean) {
      invocation.options.add(key, true);
    } else {
      invocation.options.add(key, at_place("--" + key, [&] { return value_from_text(field, given.back()); }));
    }
  }
}

void check_shape(const Subcommand& subcommand, const Invocation& invocation) {
  const auto refuse = [&](const std::string& problem) {
    throw InputError("'{0}' {1}; see 'servosim {0} --help'", subcommand.name, problem);
  };
  if (!subcommand.argument_name.empty() && subcommand.needs_argument && invocation.arguments.empty())
    refuse(fmt::format("needs a {}", subcommand.argument_name));
  if (subcommand.command == Subcommand::Trailing::required && invocation.command.empty())
    refuse("needs a command after '--'");
  if (subcommand.command == Subcommand::Trailing::none && !invocation.command.empty())
    refuse("takes no command after '--'");
}

int run_subcommand(const Subcommand& subcommand, const std::vector<std::string>& words) {
  if (std::ranges::count(subcommand.options, "junit", &Field::name) > 0) withdraw_old_reports(words);
  const auto dashes = std::ranges::find(words, "--");
  Invocation invocation{.program = words.front(), .subcommand = subcommand.name};
  if (dashes != words.end()) invocation.command.assign(dashes + 1, words.end());
  CLI::App app(std::string(subcommand.summary), fmt::format("servosim {}", subcommand.name));
  declare(app, subcommand, {words.begin(), dashes});
  try {
    app.parse(std::vector<std::string>(std::make_reverse_iterator(dashes), words.rend() - 2));
  } catch (const CLI::CallForHelp&) {
    print(app.help());
    return all_well;
  }
  refuse_extras(app, subcommand);
  if (!subcommand.argument_name.empty())
    invocation.arguments = app.get_option(std::string(subcommand.argument_name))->results();
  read_options(app, subcommand, invocation);
  check_shape(subcommand, invocation);
  if (const auto limit = invocation.options.get<Duration>("timeout"))
    set_time_limit(*limit, subcommand.name == "exec");
  if (subcommand.takes_models) {
    const Blocked blocked("read the model files");
    Catalog::usual() = catalog_with(invocation.options.all_texts("models"));
  }
  return subcommand.run(invocation);
}

int dispatch(const std::vector<std::string>& words) {
  if (words.size() < 2) throw InputError("a command is needed; see 'servosim --help'");
  const std::string& first = words[1];
  std::string help = "servosim: " SERVOSIM_DESCRIPTION
                     "\n\nUsage: servosim COMMAND "
                     "...\n\nCommands:\n";
  Words known{"--help", "--version"};
  for (const auto make : subcommand_makers) {
    const Subcommand subcommand = with_common_options(make());
    if (subcommand.name == first) return run_subcommand(subcommand, words);
    if (!subcommand.is_listed) continue;
    help += fmt::format("  {:<9} {}\n", subcommand.name, subcommand.summary);
    known.push_back(subcommand.name);
  }
  if (first == "--version") {
    print("servosim " SERVOSIM_VERSION "\n");
  } else if (first == "--help" || first == "-h" || first == "help") {
    print(fmt::format("{}\n{}\n", help, overview));
  } else {
    throw InputError("{}", unknown_word("command", first, known));
  }
  return all_well;
}

/// Otherwise the port or a socket could take the number of a closed stdout, and get what is printed.
void fill_standard_descriptors() {
  for (int fd = 0; fd <= STDERR_FILENO; ++fd) {
    if (::fcntl(fd, F_GETFD) < 0) ::open("/dev/null", O_RDWR);
  }
}

}  // namespace
}  // namespace servosim::cli

int main(int argc, char** argv) {
  using namespace servosim;
  // A write that fails is then an error that can be told, and not the end.
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
  cli::fill_standard_descriptors();
  tidy_up_on_signals();
  try {
    return cli::dispatch({argv, argv + argc});
  } catch (const std::bad_alloc&) {
    say(errno_text(ENOMEM));
    return cli::bad_input;
  } catch (const std::exception& error) {
    say(with_limit_named(error.what()));
    return cli::bad_input;
  }
}
