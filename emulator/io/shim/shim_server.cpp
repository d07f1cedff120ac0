#include "emulator/io/shim/shim_server.hpp"

#include <sys/socket.h>

#include <cstring>

namespace servosim {
namespace {

void reply(Stream& stream, const ShimReply& message) {
  stream.write({reinterpret_cast<const char*>(&message), sizeof message});
}

}  // namespace

ShimServer::ShimServer(EventLoop& loop, const std::string& folder, Handle handle)
    : handle_(std::move(handle)), listener_(loop, folder + SHIM_SOCKET_FILE, [this, &loop](Fd socket) {
        ucred credentials{};
        socklen_t size = sizeof credentials;
        ::getsockopt(socket.get(), SOL_SOCKET, SO_PEERCRED, &credentials, &size);
        const auto peer = peers_.emplace(peers_.end());
        peer->pid = credentials.pid;
        peer->stream = std::make_unique<Stream>(loop, std::move(socket), [this, peer] { serve(peer); });
      }) {}

Time ShimServer::next_deadline() const {
  Time earliest = never;
  for (const Peer& peer : peers_) {
    if (peer.wait) earliest = std::min(earliest, Time(peer.wait->deadline));
  }
  return earliest > end_of_time ? never : earliest;
}

bool ShimServer::is_watched(std::uint32_t watches) const {
  return std::ranges::any_of(
      peers_, [&](const Peer& peer) { return peer.wait && (peer.wait->watches & watches) == watches; });
}

bool ShimServer::end_waits(const std::function<bool(const ShimRequest&)>& is_over) {
  bool any = false;
  for (Peer& peer : peers_) {
    if (!peer.wait || !is_over(*peer.wait)) continue;
    reply(*peer.stream, {.sequence = peer.wait->sequence});
    peer.wait.reset();
    any = true;
  }
  return any;
}

void ShimServer::serve(std::list<Peer>::iterator peer) {
  // A request is one small write, and at most two are ever unanswered, so none comes in pieces.
  for (std::string_view input = peer->stream->read(); input.size() >= sizeof(ShimRequest);
       input.remove_prefix(sizeof(ShimRequest))) {
    ShimRequest request{};
    std::memcpy(&request, input.data(), sizeof request);
    ShimReply message = handle_(request, *peer);
    message.sequence = request.sequence;
    peer->wait = request.verb == SHIM_WAIT ? std::optional(request) : std::nullopt;
    if (!peer->wait) reply(*peer->stream, message);
  }
  if (peer->stream->at_end()) peers_.erase(peer);
}

}  // namespace servosim
