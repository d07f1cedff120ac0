// What could mislead a search for functions: void comment() {
#include <vector>

#define BLOCK(body) \
  { body }
struct Pose {
  int angle;
  int twice() const { return 2 * angle; }
  int thrice() const;
};
const char* braces = "void text() { \" }";
const char quote = '"';
int table[] = {1, 2, 3};
auto lambda = [](int value) { return value + 1; };

int (*hooks[])() = {underALaterMacro, fromTheOtherTab};

#if 0
Missing unused(Missing missing) { return missing; }
#elif defined(ARDUINO)
int chosen() { return later<int>(1); }
#else
Missing chosen() { return {}; }
#endif

void setup() {
  Serial.begin(9600);
  Serial.println(describe(Pose{1}, 10) + " " + chosen() + " " + fromTheOtherTab() + " " + lambda(table[2]));
  Serial.println(scale({4}).angle);
  Serial.println(hooks[0]());
  Serial1.begin(115200);
  askForTheFirmware();
}

void loop() {}

int askForTheFirmware() { Serial1.write("\xFA\xAF\x01\x0F\x02\x01\x00\x0D", 8); }

void serialEvent1() {
  uint8_t reply[9];
  Serial1.readBytes(reply, sizeof reply);
  Serial.println(reply[7]);
  while (true) {
  }
}

#define LATER 1
#if LATER
int underALaterMacro() { return B00000110; }
#endif

int Pose::thrice() const { return 3 * angle; }

template <typename Value>
Value later(Value value) {
  return value;
}

static String describe(const Pose& pose,  // by reference
                       int base = max(8, 10)) {
  return String(pose.twice() + pose.thrice(), base);
}

__attribute__((noinline)) Pose scale(Pose pose) { return {pose.angle * 100}; }
