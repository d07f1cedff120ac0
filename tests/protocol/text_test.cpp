#include "protocol/text/text.hpp"

#include <doctest/doctest.h>

#include "protocol/text/hex.hpp"
#include "protocol/text/input_error.hpp"
#include "protocol/text/time.hpp"

using namespace servosim;

TEST_CASE("hex is read as people paste it") {
  for (const char* text :
       {"FA AF 01", "faaf01", "0xFA, 0xAF, 0x01", "\\xfa\\xaf\\x01", "$FAh $AFh $01h", "FAH AFH 01H",
        "{0xfa,0xaf,0x1}", "0xFA0xAF0x01", "| FA AF | 01 |", " fa\taf\r\n01 ", "FA\u3000AF\u300001"}) {
    CAPTURE(text);
    CHECK(parse_hex(text) == Bytes{0xFA, 0xAF, 0x01});
  }
  CHECK(to_hex(Bytes{0xFA, 0xAF, 0x01}) == "FA AF 01");
}

TEST_CASE("bad hex is refused with its place") {
  CHECK_THROWS_WITH(parse_hex("FA AG 01"), doctest::Contains("character 4: 'AG'"));
  for (const char* text : {"FAA", "F A", "0x", "FA ??", "FA -1"})
    CHECK_THROWS_AS(parse_hex(text), InputError);
}

TEST_CASE("a hex pattern matches any byte at ??, and only its own length") {
  const BytePattern pattern = parse_hex_pattern("FD ?? 01");
  CHECK(matches(pattern, Bytes{0xFD, 0x55, 0x01}));
  CHECK_FALSE(matches(pattern, Bytes{0xFD, 0x55, 0x02}));
  CHECK_FALSE(matches(pattern, Bytes{0xFD, 0x55, 0x01, 0x00}));
}

TEST_CASE("a duration needs a unit") {
  CHECK(parse_duration("150us") == 150us);
  CHECK(parse_duration("20ms") == 20ms);
  CHECK(parse_duration("1.5s") == 1500ms);
  CHECK(parse_duration("2min") == 120s);
  CHECK(parse_duration("1H") == 3600s);
  for (const char* text : {"20", "ms", "-1s", "1m", "nans", "infs", "1e99h", "1s2"}) {
    CAPTURE(text);
    CHECK_THROWS_AS(parse_duration(text), InputError);
  }
}

TEST_CASE("text that a terminal would act on is spelt out") {
  CHECK(printable("a\x1B[2J\xFF\xC2\x9B膝\n") == "a\\x1B[2J\\xFF\\xC2\\x9B膝\\x0A");
  CHECK(shell_word("it's $x") == "'it'\\''s $x'");
  CHECK(shell_word("a\n'b") == "$'a\\x0A\\'b'");
}

TEST_CASE("a misspelt word gets a suggestion, and a strange one the list") {
  CHECK(unknown_word("key", "postion", {"position", "jam"}) ==
        "unknown key 'postion'; did you mean 'position'?");
  CHECK(unknown_word("key", "colour", {"position", "jam"}) == "unknown key 'colour'; known: position, jam");
}
