// The guest's output and our own remarks, kept from running into each other.

import { fstatSync } from "node:fs";
import { print, printError } from "../output/print.js";

const NEWLINE = 0x0a;

export class Streams {
  private lineIsOpen = false;

  guest(bytes: Uint8Array): void {
    this.lineIsOpen = bytes.at(-1) !== NEWLINE;
    print(bytes);
  }

  /** On standard error, and on a fresh line if that is where the guest's output goes too. */
  remark(lines: readonly string[]): void {
    const [out, error] = [fstatSync(1), fstatSync(2)];
    const shared = out.dev === error.dev && out.ino === error.ino && out.ino !== 0;
    printError(`${this.lineIsOpen && shared ? "\n" : ""}xv6ts: ${lines.join("\n")}`);
    this.lineIsOpen = false;
  }
}
