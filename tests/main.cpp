#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <cstdlib>

int main(int argc, char** argv) {
  // Properties try the same inputs on every run, unless RC_PARAMS asks for others.
  setenv("RC_PARAMS", "seed=1 max_success=60", 0);
  return doctest::Context(argc, argv).run();
}
