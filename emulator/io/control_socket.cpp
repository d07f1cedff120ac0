#include "emulator/io/control_socket.hpp"

#include <array>
#include <nlohmann/json.hpp>

#include "emulator/control/simulation.hpp"

namespace servosim {

ControlServer::ControlServer(EventLoop& loop, const std::string& path, Execute execute, Callback on_answer)
    : execute_(std::move(execute)),
      on_answer_(std::move(on_answer)),
      listener_(loop, path, [this, &loop](Fd socket) {
        const auto client = clients_.emplace(clients_.end());
        client->stream = std::make_unique<Stream>(loop, std::move(socket), [this, client] { serve(client); });
        client->stream->on_drained([this, client] { forget_if_done(client); });
      }) {}

void ControlServer::serve(Clients::iterator client) {
  Stream& stream = *client->stream;
  client->lines.feed(stream.read(), [&](std::string_view line, bool whole) { answer(stream, line, whole); });
  if (stream.at_end()) answer(stream, client->lines.rest(), true);
  forget_if_done(client);
}

void ControlServer::answer(Stream& stream, std::string_view line, bool whole) {
  if (whole && trimmed(line).empty()) return;
  Json answer;
  try {
    if (!whole) throw InputError("the line is longer than the limit of {} MiB", longest_control_line >> 20);
    answer = execute_(parse_json(line));
  } catch (const InputError& error) {
    answer = refusal_answer(error.what());
  }
  stream.write(dump(answer) + "\n");
  on_answer_();
}

void ControlServer::forget_if_done(Clients::iterator client) {
  if (client->stream->at_end() && client->stream->unsent() == 0) clients_.erase(client);
}

Json ask_control(const std::string& path, const Json& request) {
  const std::string action = fmt::format("reach a bus at '{}'", printable(path));
  const Fd socket = connect_to(path);
  checked(socket.get(), action);
  const std::string line = dump(request) + "\n";
  checked(::write(socket.get(), line.data(), line.size()), action);
  std::string answer;
  std::array<char, 4096> block;
  while (!answer.ends_with('\n')) {
    const ssize_t count = checked(::read(socket.get(), block.data(), block.size()), action);
    if (count == 0) throw InputError("cannot {}: it closed the connection without an answer", action);
    answer.append(block.data(), count);
  }
  return parse_json(answer);
}

}  // namespace servosim
