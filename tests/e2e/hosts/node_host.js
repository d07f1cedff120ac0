// See host.h for what a host does.
const { SerialPort } = require("serialport");

const [path, parity, request, replySize, waitMs] = process.argv.slice(2);
const port = new SerialPort({ path, baudRate: 115200, parity: parity === "E" ? "even" : "none" });
let heard = Buffer.alloc(0);

port.on("open", () => port.write(Buffer.from(request, "hex")));
port.on("data", (data) => {
  heard = Buffer.concat([heard, data]);
  if (heard.length < Number(replySize)) return;
  const since = Date.now();
  setTimeout(() => port.close(() => console.log(heard.toString("hex"), Date.now() - since)), Number(waitMs));
});
