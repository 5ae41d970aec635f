import { expect, test } from "vitest";
import { Terminal } from "../../inspector/index.js";
import { toyOs } from "../support/toy-os.js";

function open() {
  const seen = { text: "" };
  const terminal = new Terminal(toyOs(), (bytes) => (seen.text += Buffer.from(bytes).toString()));
  /** Steps until the guest's time has passed, or it fails. */
  const wait = (seconds: number) => {
    const end = terminal.machine.guestSeconds + seconds;
    let slept = 0;
    for (;;) {
      const step = terminal.step();
      if (step.kind === "idle") slept += step.seconds;
      else if (step.kind !== "busy") return { ...step, slept };
      if (terminal.machine.guestSeconds >= end) return { ...step, slept };
    }
  };
  return { terminal, seen, wait };
}

test("keys typed before the boot are kept, and all output is shown", () => {
  const { terminal, seen, wait } = open();
  terminal.type(Buffer.from("!\n"));
  wait(0.1);
  expect(seen.text.replace("!\n", "")).toBe("booting\n$ cannot do that\n$ ");
  expect(seen.text).toContain("!\n");
});

test("an idle guest asks for as much sleep as guest time passes", () => {
  const { terminal, wait } = open();
  wait(0.1);
  const start = terminal.machine.guestSeconds;
  const { slept } = wait(1);
  expect(slept).toBeCloseTo(terminal.machine.guestSeconds - start, 2);
});

test("sleeps grow to half a second while no program runs, and are short again once one has", () => {
  const { terminal, wait } = open();
  const nextSleep = () => wait(0).slept;
  wait(0.3);
  expect(nextSleep()).toBeCloseTo(0.1, 1);
  wait(6);
  expect(nextSleep()).toBeCloseTo(0.5, 1);
  terminal.type(Buffer.from("!\n"));
  wait(0.1);
  expect(nextSleep()).toBeCloseTo(0.1, 1);
});

test("a paste far longer than the console's buffer loses nothing", () => {
  const { terminal, seen, wait } = open();
  wait(0.1);
  terminal.type(Buffer.from("!23456789\n".repeat(50)));
  wait(1);
  expect(seen.text.split("cannot do that").length - 1).toBe(50);
});

test("a step is bounded", () => {
  const { terminal } = open();
  expect(terminal.step(100)).toEqual({ kind: "busy" });
  expect(terminal.machine.instructions).toBe(100);
});

test("a panic is reported", () => {
  const { terminal, wait } = open();
  terminal.type(Buffer.from("p\n"));
  expect(wait(1)).toMatchObject({ kind: "panic", message: "out of cheese" });
});

test("keys wait while the guest has no room for them, and Ctrl-C drops them", () => {
  const seen = { text: "", room: 0 };
  const onOutput = (bytes: Uint8Array) => (seen.text += Buffer.from(bytes).toString());
  const terminal = new Terminal(toyOs(), onOutput, () => seen.room);
  const run = () => Array.from({ length: 5 }, () => terminal.step().kind).at(-1);
  terminal.type(Buffer.from("!dropped\n"));
  expect([run(), seen.text]).toEqual(["idle", "booting\n$ "]);
  terminal.type(Buffer.from("\x03!kept\n"));
  seen.room = 3;
  run();
  expect(seen.text).toContain("!kept\n");
  expect(seen.text).not.toContain("dropped");
});
