#include "emulator/io/server/control_socket.hpp"

#include <array>

#include "emulator/control/command_line.hpp"

namespace servosim {
namespace {

std::string reaching(const std::string& path) { return fmt::format("reach a bus at '{}'", printable(path)); }

}  // namespace

ControlServer::ControlServer(EventLoop& loop, const std::string& path, Rig& rig, Hooks hooks)
    : rig_(rig), hooks_(std::move(hooks)), listener_(loop, path, [this, &loop](Fd socket) {
        const auto client = clients_.emplace(clients_.end());
        client->stream = std::make_unique<Stream>(loop, std::move(socket), [this, client] { serve(client); });
        client->stream->on_drained([this, client] { forget_if_done(client); });
      }) {}

void ControlServer::serve(Clients::iterator client) {
  Stream& stream = *client->stream;
  client->lines.feed(stream.read(), [&](std::string_view line, bool whole) { answer(*client, line, whole); });
  if (stream.at_end()) answer(*client, client->lines.rest(), true);
  forget_if_done(client);
}

void ControlServer::answer(Client& client, std::string_view line, bool whole) {
  if (whole && trimmed(line).empty()) return;
  if (client.waiting) return client.lines_behind.push_back({std::string(line), whole});
  Record answer;
  try {
    if (!whole) throw InputError("the line is longer than the limit of {} MiB", longest_control_line >> 20);
    const Record request = request_from_json(line);
    const auto mark_begin = [&](Time time) {
      if (client.watches)
        client.stream->write(json_text(Record{{"event", "command"}, {"time", to_seconds(time)}}) + "\n");
    };
    if (request.has("do", "until") && hooks_.time_runs()) {
      client.waiting.emplace(std::get<command::Until>(read_command(request)), rig_);
      ++waiting_count_;
      return client.stream->pause(true);
    }
    answer = request.has("do", "watch") && std::ranges::distance(request) == 1
                 ? start_watching(client)
                 : hooks_.execute(request, mark_begin);
  } catch (const InputError& error) {
    answer = refusal_answer(error.what());
  }
  client.stream->write(json_text(answer) + "\n");
}

std::optional<Duration> ControlServer::look() {
  Duration shortest = longest_duration;
  for (auto client = clients_.begin(); waiting_count_ > 0 && client != clients_.end(); ++client) {
    std::optional<Waiting>& waiting = client->waiting;
    if (!waiting) continue;
    if (const auto pause = waiting->look()) {
      shortest = std::min(shortest, *pause);
      continue;
    }
    client->stream->write(json_text(waiting->answer()) + "\n");
    waiting.reset();
    --waiting_count_;
    client->stream->pause(false);
    for (const auto& [line, whole] : std::exchange(client->lines_behind, {})) answer(*client, line, whole);
    forget_if_done(client);
    return std::nullopt;
  }
  return waiting_count_ > 0 ? shortest : never;
}

Time ControlServer::horizon() const {
  Time first = never;
  for (auto client = clients_.begin(); waiting_count_ > 0 && client != clients_.end(); ++client) {
    if (const auto& waiting = client->waiting) first = std::min(first, waiting->horizon());
  }
  return first;
}

Record ControlServer::start_watching(Client& client) {
  Record description = hooks_.describe();
  client.watches = true;
  if (!std::exchange(listens_, true)) rig_.listen([this](const TrafficEntry& entry) { broadcast(entry); });
  return description;
}

/// A client that falls behind loses lines, and is told how many.
void ControlServer::broadcast(const TrafficEntry& entry) {
  std::string line;
  for (Client& client : clients_) {
    if (!client.watches) continue;
    if (client.stream->congested()) {
      ++client.missed;
      continue;
    }
    if (const long long missed = std::exchange(client.missed, 0))
      client.stream->write(
          json_text(Record{{"event", "missed"}, {"time", to_seconds(entry.time)}, {"count", missed}}) + "\n");
    if (line.empty()) line = json_text(traffic_line(entry)) + "\n";
    client.stream->write(line);
  }
}

void ControlServer::forget_if_done(Clients::iterator client) {
  if (client->stream->at_end() && client->stream->unsent() == 0 && !client->waiting) clients_.erase(client);
}

Fd reach_bus(const std::string& path) {
  const std::string action = reaching(path);
  Fd socket = connect_to(path);
  checked(socket.get(), action);
  return socket;
}

Record ask_control(const std::string& path, const Record& request) {
  const std::string action = reaching(path);
  const Fd socket = reach_bus(path);
  const Blocked blocked(action);
  const std::string line = json_text(request) + "\n";
  checked(::write(socket.get(), line.data(), line.size()), action);
  std::string answer;
  std::array<char, 4096> block;
  while (!answer.ends_with('\n')) {
    const ssize_t count = checked(::read(socket.get(), block.data(), block.size()), action);
    if (count == 0) throw InputError("cannot {}: it closed the connection without an answer", action);
    answer.append(block.data(), count);
  }
  return parse_record(answer);
}

}  // namespace servosim
