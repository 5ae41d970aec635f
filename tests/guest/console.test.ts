// The kernel's keyboard and screen drivers, which a run over the serial line does not reach.

import { beforeAll, expect, test } from "vitest";
import { Machine, type MachineSnapshot, MemoryDisk } from "../../emulator/index.js";
import { ShellSession } from "../../inspector/index.js";
import { program, workspace } from "../support/workspace.js";

const { xv6ts, read, write } = workspace();
let machine: Machine;
let booted: MachineSnapshot;

// Scan codes of set 1.
const [A, B, U, ONE, SPACE, ENTER, BACKSPACE] = [0x1e, 0x30, 0x16, 0x02, 0x39, 0x1c, 0x0e];
const [CONTROL, LEFT_SHIFT, RIGHT_SHIFT, CAPS_LOCK, PREFIX] = [0x1d, 0x2a, 0x36, 0x3a, 0xe0];
const up = (key: number) => key | 0x80;
const tap = (...keys: number[]) => keys.flatMap((key) => [key, up(key)]);
const tapNewer = (key: number) => [PREFIX, key, PREFIX, up(key)];

function screenAfter(act: () => void) {
  machine.restore(booted);
  act();
  const end = machine.guestSeconds + 0.2;
  while (machine.guestSeconds < end) machine.run({ instructions: 100_000 });
  const { lines, cursor } = machine.screen();
  return { lines, cursor };
}

beforeAll(async () => {
  write("rows.c", program('for (int i = 0; i < 30; i++) printf(1, "%d\\tx\\a\\n", i);'));
  expect((await xv6ts("build", "rows.c")).status).toBe(0);
  const disks = ["xv6.img", "fs.img"].map((name) => new MemoryDisk(read(`build/${name}`)));
  machine = new Machine({ cpus: 2, disks, ramSize: 256 << 20 });
  expect(new ShellSession(machine).boot({ timeout: 5 })).toEqual({ kind: "done" });
  booted = machine.snapshot();
});

test.each([
  ["plain keys", tap(A, ONE, SPACE, B), "a1 b"],
  ["shift", [LEFT_SHIFT, ...tap(A, ONE), up(LEFT_SHIFT), ...tap(A)], "A!a"],
  ["one shift let go while the other is held", [LEFT_SHIFT, ...tap(RIGHT_SHIFT, A)], "A"],
  ["caps lock, which changes letters only", [...tap(CAPS_LOCK, A, ONE), LEFT_SHIFT, ...tap(A)], "A1a"],
  ["caps lock held until it repeats", [CAPS_LOCK, ...tap(CAPS_LOCK, A)], "A"],
  ["backspace, which spares the prompt", tap(A, BACKSPACE, BACKSPACE, B), "b"],
  ["Ctrl-U with the left key", [...tap(A, A), CONTROL, ...tap(U), up(CONTROL), ...tap(B)], "b"],
  ["Ctrl-U with the right key", [...tap(A), PREFIX, CONTROL, ...tap(U), PREFIX, up(CONTROL), ...tap(B)], "b"],
  ["the keypad", [...tap(0x47, 0x4e, 0x52, 0x53), ...tapNewer(0x35)], "7+0./"],
  ["an arrow and Print Screen", [...tapNewer(0x48), PREFIX, LEFT_SHIFT, ...tapNewer(0x37), ...tap(A)], "a"],
])("typing: %s", (_, codes, text) => {
  const { lines, cursor } = screenAfter(() => machine.sendScanCodes(codes));
  expect([lines[cursor.row], cursor.column]).toEqual([`$ ${text}`, 2 + text.length]);
});

test("a line from the keyboard reaches the shell", () => {
  expect(screenAfter(() => machine.sendScanCodes(tap(A, B, ENTER))).lines).toContain("exec ab failed");
});

test("the screen scrolls, sets tabs and hides other control characters", () => {
  const rows = Array.from({ length: 24 }, (_, row) => `${String(row + 6).padEnd(8)}x`);
  const screen = screenAfter(() => machine.sendSerial(Buffer.from("rows\n")));
  expect(screen).toEqual({ lines: [...rows, "$"], cursor: { row: 24, column: 2 } });
});
