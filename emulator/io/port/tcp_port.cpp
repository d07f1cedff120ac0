#include "emulator/io/port/tcp_port.hpp"

namespace servosim {

TcpPort::TcpPort(EventLoop& loop, RigBus& bus, Pacer& pacer, const std::string& address, int port,
                 Callback on_client)
    : bus_(bus),
      pacer_(pacer),
      listener_(loop, address, port, [this, &loop, on_client = std::move(on_client)](Fd socket) {
        on_client();
        bus_.was_opened = true;
        auto& client = clients_.emplace_back();
        client = std::make_unique<Stream>(loop, std::move(socket), [this, &client] { take_input(*client); });
      }) {}

void TcpPort::drain() {
  constexpr int most_reads = 8;
  listener_.accept_waiting();
  for (auto& client : clients_) {
    for (int reads = 0; reads < most_reads && take_input(*client); ++reads) continue;
  }
}

void TcpPort::deliver(ByteView bytes) {
  constexpr std::size_t most_unsent = 4096;
  for (auto& client : clients_) {
    if (client->unsent() < most_unsent)
      client->write({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  }
}

void TcpPort::update(bool plugged_in) {
  // A client that has only shut its sending side still gets the replies that are on their way.
  const bool quiet = bus_.next_event() == never;
  clients_.remove_if([&](const auto& client) { return !plugged_in || (client->at_end() && quiet); });
  for (auto& client : clients_) client->pause(bus_.host_backlog() >= adapter_backlog);
}

bool TcpPort::take_input(Stream& client) {
  if (client.at_end()) return false;
  const std::string_view input = client.read();
  pacer_.catch_up();
  if (client.at_end()) bus_.hang_up();
  if (input.empty()) return false;
  bus_.change_host_line({});
  pacer_.feed(bus_, {reinterpret_cast<const Byte*>(input.data()), input.size()});
  return true;
}

}  // namespace servosim
