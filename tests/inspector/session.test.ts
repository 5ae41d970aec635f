import { describe, expect, test } from "vitest";
import { describeOutcome, SessionError, ShellSession } from "../../inspector/index.js";
import { result } from "../support/bare-metal.js";
import { type ToyOptions, toyOs } from "../support/toy-os.js";

const TRICKY = "e\n$ panic: not really\n$ ";

function collect(act, timeout = 20) {
  let output = "";
  const outcome = act({ timeout, onOutput: (bytes) => (output += Buffer.from(bytes).toString()) });
  return { ...outcome, output };
}

function booted(options: ToyOptions = {}) {
  const session = new ShellSession(toyOs(options));
  expect(session.boot({ timeout: 2 })).toEqual({ kind: "done" });
  const run = (command: string, timeout?: number) => collect((options) => session.run(command, options), timeout);
  return { session, machine: session.machine, run };
}

describe("output", () => {
  test("the boot's output is the banner and the first prompt", () => {
    const session = new ShellSession(toyOs());
    expect(collect((options) => session.boot(options))).toEqual({ kind: "done", output: "booting\n$ " });
  });

  test("a program's text is kept although it looks like the echo, a prompt or a panic", () => {
    const { run } = booted();
    expect(run("e")).toEqual({ kind: "done", output: TRICKY });
    expect(run("")).toEqual({ kind: "done", output: "" });
    expect(run("e\tcafé")).toEqual({ kind: "done", output: TRICKY });
  });

  test("the shell's own messages are kept", () => {
    expect(booted().run("!")).toEqual({ kind: "done", output: "cannot do that\n" });
  });

  test.each([0, 1, 2])("every byte from another CPU is kept, and none of the prompt it tears (seed %i)", (seed) => {
    const { run, machine } = booted({ cpus: 2, seed, prompt: "a long prompt. " });
    machine.setPolicy({
      name: "short turns",
      state: {},
      choose: ({ ready, last }, random) => ({
        cpu: ready === 3 ? 1 - last.cpu : ready >> 1,
        length: 1 + random.below(500),
      }),
    });
    let raw = "";
    machine.observe({ serialOutput: (byte) => (raw += String.fromCharCode(byte)) });
    const output = run("n").output + run("e...").output;
    expect(raw).not.toContain("a long prompt");
    expect(output.replaceAll(".", "")).toBe(TRICKY);
    // The guest's counter starts at 1, and the run may end between a dot and its count.
    expect([0, 1]).toContain(result(machine, 4) - (output.length - TRICKY.length));
  });
});

describe("other systems", () => {
  test.each([{ read: 6, sleep: 20 }, { read: 33 }, { prompt: "" }, { prompt: "two lines\n> " }, { readSize: 64 }])(
    "a shell with %o is found and followed",
    (options) => {
      const { run } = booted(options);
      expect(run("e one")).toEqual({ kind: "done", output: TRICKY });
      expect(run("!")).toEqual({ kind: "done", output: "cannot do that\n" });
    },
  );

  test("a restarted shell takes the old one's place", () => {
    const { run } = booted();
    expect(run("r")).toEqual({ kind: "done", output: "" });
    expect(run("e")).toEqual({ kind: "done", output: TRICKY });
  });
});

describe("long lines", () => {
  test("a line longer than the console's buffer arrives whole", () => {
    const { run, machine } = booted({ lineLimit: 1000 });
    const line = `e${"0123456789".repeat(30)}`;
    expect(run(line)).toEqual({ kind: "done", output: TRICKY });
    expect(Buffer.from(machine.readPhysical(0x401000, 302)).toString()).toBe(`${line}\n`);
  });

  test("a line that just fills the shell's buffer is run", () => {
    expect(booted().run("e".repeat(99))).toEqual({ kind: "done", output: TRICKY });
  });

  test("a line that the shell would cut is not run", () => {
    expect(booted().run("e".repeat(100))).toEqual({ kind: "line-too-long", limit: 99, output: "" });
  });
});

describe("outcomes", () => {
  test("an endless loop runs out of guest time", () => {
    const { run, machine } = booted();
    const start = machine.guestSeconds;
    expect(run("l", 3)).toEqual({ kind: "timeout", seconds: 3, output: "" });
    expect(machine.guestSeconds - start).toBeCloseTo(3, 3);
  });

  test("a panic has its message, and its text is output", () => {
    const outcome = booted().run("p");
    expect(outcome).toMatchObject({ kind: "panic", output: "cpu 0: panic: out of cheese\n 80104a2f" });
    expect(describeOutcome(outcome)).toBe("kernel panic on CPU 0: out of cheese");
  });

  test("a silent halt is no panic, whatever a program printed before", () => {
    const { run } = booted();
    run("e");
    expect(run("h").kind).toBe("deadlock");
  });

  test("a triple fault names its chain", () => {
    expect(describeOutcome(booted().run("t"))).toMatch(/^triple fault on CPU 0: invalid opcode at eip 0x10.*, then /);
  });

  test("a program's floating point is reported when its command ends, and the shell goes on", () => {
    const { run } = booted();
    expect(describeOutcome(run("f"))).toMatch(
      /^unsupported instruction on CPU 0 at eip 0x4000\w+: .* is not emulated$/,
    );
    expect(run("e").kind).toBe("done");
  });

  test("a power-off ends the session", () => {
    const { run } = booted();
    expect(run("o")).toEqual({ kind: "power-off", code: 0, output: "" });
    expect(() => run("e")).toThrow("the shell is not waiting for a command");
  });

  test("a process that blocks for ever is a deadlock, although the timer goes on", () => {
    expect(booted().run("b")).toMatchObject({
      kind: "deadlock",
      hang: { proved: false, kind: "inactive" },
      output: "",
    });
  });

  test("a program that waits for the console is said to, and goes on when input comes", () => {
    const { run, session, machine } = booted();
    expect(run("c")).toMatchObject({ kind: "deadlock", hang: { kind: "input" }, output: "" });
    machine.sendSerial(Buffer.from("more\n"));
    expect(collect((options) => session.resume(options))).toEqual({ kind: "done", output: "more\n" });
  });

  test.each([
    ["by a known call", "s", {}, 5],
    ["by the older number of that call", "s", { read: 6, sleep: 20 }, 5],
    ["with a switch to the sleeper at each tick", "w", {}, 3],
  ])("a long sleep %s is no deadlock", (_, command, options, seconds) => {
    const { run, machine } = booted(options);
    const start = machine.guestSeconds;
    expect(run(command).kind).toBe("done");
    expect(machine.guestSeconds - start).toBeCloseTo(seconds, 1);
  });

  test("another observer's stop is reported, and the command can go on", () => {
    const { run, session, machine } = booted();
    const remove = machine.observe({ serialOutput: (byte) => byte === 0x24 && machine.requestStop() });
    expect(run("e")).toEqual({ kind: "stopped", output: "e\n$" });
    remove();
    expect(collect((options) => session.resume(options))).toEqual({ kind: "done", output: TRICKY.slice(3) });
  });
});

describe("snapshots", () => {
  test("a restored session works again after a panic", () => {
    const { run, session } = booted();
    const snapshot = session.snapshot();
    expect(run("p").kind).toBe("panic");
    session.restore(snapshot);
    expect(run("e")).toEqual({ kind: "done", output: TRICKY });
  });

  test("a clone taken in the middle of a command finishes alike on a new machine", () => {
    const { run, session, machine } = booted({ cpus: 2 });
    const first = run("e", 0.0001);
    expect(first.kind).toBe("timeout");
    const other = new ShellSession(toyOs({ cpus: 2 }));
    other.restore(structuredClone(session.snapshot()));
    for (const each of [session, other]) {
      expect(first.output + collect((options) => each.resume(options)).output).toBe(TRICKY);
    }
    expect(other.machine.instructions).toBe(machine.instructions);
  });
});

test("misuse is refused with its cause", () => {
  expect(() => new ShellSession(toyOs()).run("e")).toThrow(SessionError);
  const { session } = booted();
  expect(() => session.run("e\nb")).toThrow("character 2 of the command is the control character 0x0a");
  expect(() => session.boot()).toThrow("already booted");
  expect(() => session.run("e", { timeout: Number.NaN })).toThrow("a time limit is a number of guest seconds");
  expect(session.run("e").kind).toBe("done");
});
