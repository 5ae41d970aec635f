// Boots a pair of images in v86, with the serial port on standard input and output: node v86-console.mjs BOOT FS

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { V86 } from "v86";

/** npm's v86 has no BIOS. This is the one that QEMU's package installs. */
const SEABIOS = process.env.SEABIOS ?? "/usr/share/seabios/bios.bin";

const image = (path) => ({ buffer: new Uint8Array(readFileSync(path)).buffer });
const [bootDisk, fileSystem] = process.argv.slice(2);
const emulator = new V86({
  wasm_path: fileURLToPath(new URL("v86.wasm", import.meta.resolve("v86"))),
  bios: image(SEABIOS),
  hda: image(bootDisk),
  hdb: image(fileSystem),
  memory_size: 256 << 20,
  acpi: true,
  fastboot: true,
  autostart: true,
});
emulator.add_listener("serial0-output-byte", (byte) => process.stdout.write(Uint8Array.of(byte)));
process.stdin.on("data", (bytes) => emulator.serial0_send(bytes.toString("latin1"))).on("end", () => process.exit());
