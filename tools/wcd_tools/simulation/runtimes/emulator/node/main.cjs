// Runs an image on rp2350js until the host's board says that the input has ended.
// Usage: node main.cjs FLASH_FILE ERASE_MS. The flash is written back at the end.
const { readFileSync, writeFileSync } = require("node:fs");

const { Chip } = require("./chip.cjs");
const { call } = require("./pipe.cjs");

const [flashFile, eraseMs] = process.argv.slice(2);
let flash = readFileSync(flashFile);
let kept = { startNs: 0 };

for (;;) {
  const chip = new Chip(flash, Number(eraseMs), kept);
  try {
    chip.run();
  } catch (error) {
    call("crash", 0, false, String(error.message));
  }
  flash = chip.mcu.flash.subarray(0, flash.length);
  if (chip.outcome === "end") break;
  kept = chip.keptThroughReset();
}
writeFileSync(flashFile, flash);
process.exit(0);
