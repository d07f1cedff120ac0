// Called by servosim_add_sketch.
#include <fstream>
#include <sstream>

#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"
#include "protocol/text/text_encoding.hpp"
#include "prototypes.hpp"

using namespace servosim;

namespace {

ino::Tab read_tab(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError("cannot read {}", in_quotes(path));
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return {path, at_place(printable(path), [&] { return to_utf8(bytes.str()); })};
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc < 3) throw InputError("usage: servosim-ino OUTPUT.cpp SKETCH.ino [TAB.ino]...");
    std::vector<ino::Tab> tabs;
    for (int i = 2; i < argc; ++i) tabs.push_back(read_tab(argv[i]));
    if (!(std::ofstream(argv[1]) << ino::to_cpp(tabs) << std::flush))
      throw InputError("cannot write {}", in_quotes(argv[1]));
    return 0;
  } catch (const InputError& error) {
    fmt::print(stderr, "servosim-ino: {}\n", error.what());
    return 2;
  }
}
