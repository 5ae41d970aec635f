// QEMU's programs. No emulator is started: the build ends where QEMU would start, and takes its arguments.

import type { Location } from "../../../formats/source/index.js";
import { parseQemuOptions, type QemuOptions } from "../../tree/qemu-options.js";
import type { Call, Command } from "../call.js";

/** Thrown through the shell and make, so that the files stay as QEMU would find them. */
export class QemuStart {
  constructor(
    readonly options: QemuOptions,
    /** Where its file names start from. */
    readonly folder: string,
    readonly at: Location | string,
  ) {}
}

/** `awaited` tells whether the build has asked for `make qemu`. */
export function qemu(call: Call, awaited: boolean): void {
  if (call.args.some((word) => /^(?:--?(?:h|help|version)|help|\?)$/.test(word))) {
    call.printLines(["QEMU 7.2.0", "-gdb dev"]);
    return;
  }
  const options = parseQemuOptions(call.args);
  const boots = options.drives.length > 0 || options.kernel !== undefined;
  if (awaited && boots) throw new QemuStart(options, call.shell.folder, call.budget.place);
}

/** A new image reads as zeros in every format, so it is always made raw. */
export const qemuImg: Command = (call) => {
  const [action, name, size] = call.parse("f:o:q").operands;
  if (action !== "create" || size === undefined) call.fail("only 'create FILE SIZE' is supported");
  const length = call.count(size);
  call.budget.allowFile(length);
  call.write(name, new Uint8Array(length));
};
