// See robot.h for what a robot does.
const { SerialPort, ByteLengthParser } = require("serialport");

const port = new SerialPort({ path: process.env.SERVOSIM_PORT, baudRate: 115200 });
let turn = 0;
let start = 0;

function askLater() {
  const wait = start + ++turn * 10 - performance.now();
  setTimeout(() => port.write(Buffer.from("FAAF010F2A020026", "hex")), wait);
}

port.on("open", () => {
  port.write(Buffer.from("FAAF01002401010124FAAF01001E040184037017FA", "hex"));
  start = performance.now();
  askLater();
});
port.pipe(new ByteLengthParser({ length: 10 })).on("data", (reply) => {
  if (turn % 1000 === 0) console.log(((performance.now() - start) / 1000).toFixed(2), reply.readInt16LE(7));
  if (turn < Number(process.argv[2])) askLater();
  else port.close();
});
