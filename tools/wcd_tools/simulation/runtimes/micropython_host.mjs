// Runs one Python statement on MicroPython's WebAssembly port, with a line-by-line pipe to the host.
// Usage: node micropython_host.mjs PORT_FOLDER. The first input line is {"files": ..., "run": ...}.
import { readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

function retrying(transfer) {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
    }
  }
}

const chunk = Buffer.alloc(1 << 16);
let pending = "";

function receive() {
  while (!pending.includes("\n")) {
    const count = retrying(() => readSync(0, chunk));
    if (count === 0) process.exit(1); // the host has gone
    pending += chunk.toString("latin1", 0, count);
  }
  const line = pending.slice(0, pending.indexOf("\n"));
  pending = pending.slice(line.length + 1);
  return line;
}

function send(line) {
  const bytes = Buffer.from(line + "\n");
  for (let at = 0; at < bytes.length; ) at += retrying(() => writeSync(1, bytes, at));
}

// The port's asyncio reads this clock, so setting it makes time virtual.
const epochMs = Date.now();
let clockMs = 0;
Date.now = () => epochMs + clockMs;

const folder = process.argv[2];
const { loadMicroPython } = await import(pathToFileURL(join(folder, "micropython.mjs")));
const micropython = await loadMicroPython({
  url: join(folder, "micropython-ulab.wasm"),
  heapsize: 32 << 20,
  stdout: (line) => send(JSON.stringify(["stdout", line])),
});
micropython.registerJsModule("host", { send, receive, setClock: (ms) => void (clockMs = ms) });

const order = JSON.parse(receive());
for (const [path, base64] of Object.entries(order.files)) {
  micropython.FS.mkdirTree("/" + path.split("/").slice(0, -1).join("/"));
  micropython.FS.writeFile("/" + path, Buffer.from(base64, "base64"));
}
try {
  // The port collects garbage only between calls, so long work is left in `steps`, a generator.
  micropython.runPython(`steps = iter(())\n${order.run}`);
  do micropython.runPython("try: more = next(steps)\nexcept StopIteration: more = False");
  while (micropython.globals.get("more"));
} catch (error) {
  send(JSON.stringify(["error", String(error.message)]));
}
// Node can hang as it exits, so the host does not wait for that.
send(JSON.stringify(["finished"]));
process.exit(0);
