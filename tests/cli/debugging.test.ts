import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { beforeAll, describe, expect, test } from "vitest";
import { readDebugInfo } from "../../formats/dwarf/index.js";
import { buggyBuild, lineOf } from "../support/buggy-system.js";
import { CLI, execute, workspace } from "../support/workspace.js";

const { folder, write, read, xv6ts } = workspace();
const IMAGES = ["--image", "xv6.img", "--disk", "fs.img"];
let address: (name: string) => number;
let freshDisk: () => void;

// The program goes on the disk with its symbols, as xv6's own Makefile leaves it.
beforeAll(async () => {
  const { bootDisk, system, files } = await buggyBuild();
  const elf = files.find(({ name }) => name === "bad")?.elf ?? expect.unreachable();
  const disk = system.makeFileSystem(files.map((file) => (file.name === "bad" ? { ...file, bytes: elf } : file)));
  const [program, kernel] = [readDebugInfo(elf, "bad"), readDebugInfo(system.kernel, "kernel")];
  address = (name) => (program.symbol(name) ?? kernel.symbol(name) ?? expect.unreachable(name)).address;
  write("xv6.img", bootDisk);
  freshDisk = () => write("fs.img", disk);
  freshDisk();
});

test("a fault is explained on standard error, once, and changes neither the output nor the exit code", async () => {
  const { status, stdout, stderr } = await xv6ts("run", ...IMAGES, "-c", "bad z", "-c", "bad z", "-c", "echo on");
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^(pid \d bad: trap 0 .*--kill proc\n){2}on\n$/)]);
  expect(stderr.match(/^xv6ts: .*/gm)).toEqual([
    expect.stringContaining(`bad.c:${lineOf("divide")}: thread 3 (bad) divided`),
  ]);
});

test("a program that spins for ever ends the run without a time limit, and the replay command repeats it", async () => {
  const first = await xv6ts("run", ...IMAGES, "--seed", "7", "-c", "bad e");
  expect([first.status, first.stdout]).toEqual([1, ""]);
  expect(first.stderr).toMatch(
    /^xv6ts: deadlock: .*\(with --cpus 2 --seed 7\)\n {2}thread 3 \(bad\): in an endless loop/,
  );
  const words = /^replay.*? run (.*)/m.exec(first.stderr)?.[1].match(/(?<=['"])\S[^'"]*(?=['"])|[^\s'"]+/g) ?? [];
  expect(await execute(process.execPath, [CLI, "run", ...words], folder)).toEqual(first);
});

describe("--gdb", () => {
  const hex = (value: number) => value.toString(16);
  const word = (digits: string, index = 0) => Buffer.from(digits, "hex").readUInt32LE(4 * index);
  const [ESP, EIP] = [4, 8];

  async function attach(...args: string[]) {
    freshDisk();
    const child = spawn(process.execPath, [CLI, "run", ...IMAGES, "--gdb", "0", ...args], {
      cwd: folder,
      timeout: 100_000,
    });
    let stdout = "";
    child.stdout.on("data", (bytes) => (stdout += bytes));
    const finished = once(child, "close").then(([status]) => ({ status, stdout }));
    const [invitation] = await once(child.stderr, "data");
    const socket = connect(Number(/127\.0\.0\.1:(\d+)/.exec(invitation)?.[1]), "127.0.0.1").setNoDelay();
    let received = "";
    let shown = "";
    socket.on("data", (bytes) => (received += bytes));
    const sum = (text: string) => hex(Buffer.from(text).reduce((a, b) => (a + b) & 0xff, 0)).padStart(2, "0");
    const next = async (pattern: RegExp) => {
      while (!pattern.test(received)) await once(socket, "data");
      const match = pattern.exec(received) as RegExpExecArray;
      received = received.slice(match.index + match[0].length);
      return match;
    };
    const reply = async (): Promise<string> => {
      const [, payload, checksum] = await next(/\$([^#]*)#(..)/);
      expect(checksum).toBe(sum(payload));
      if (!/^O[\da-f]+$/.test(payload)) return payload;
      shown += Buffer.from(payload.slice(1), "hex");
      return reply();
    };
    const send = (payload: string) => socket.write(`$${payload}#${sum(payload)}`);
    const ask = (payload: string) => {
      send(payload);
      return reply();
    };
    const monitor = (line: string) => ask(`qRcmd,${Buffer.from(line).toString("hex")}`);
    return { socket, send, ask, reply, next, monitor, finished, shown: () => shown };
  }

  test("breakpoints, a watchpoint and steps leave the run as it is without them", async () => {
    freshDisk();
    await xv6ts("run", ...IMAGES, "-c", "bad t", "--stats", "alone.json");
    const { ask, monitor, finished } = await attach("-c", "bad t", "--stats", "watched.json");
    expect(await ask("qfThreadInfo")).toBe("m1,2");
    expect(word(await ask("g"), EIP)).toBe(0x7c00);
    await monitor("program bad");
    const tally = hex(address("tally"));
    expect(await ask(`Z0,${tally},1`)).toBe("OK");
    for (const argument of [5, 6]) {
      expect(await ask("c")).toMatch(/^T05thread:[12];swbreak:;$/);
      const registers = await ask("g");
      expect(word(registers, EIP)).toBe(address("tally"));
      expect(word(await ask(`m${hex(word(registers, ESP) + 4)},4`))).toBe(argument);
    }
    expect(await ask(`m${tally},1`)).not.toBe("cc");
    expect(await ask("s")).toMatch(/^T05thread:[12];$/);
    expect(word(await ask("g"), EIP) - address("tally")).toBeOneOf([1, 2, 3, 4, 5, 6]);
    const total = hex(address("total"));
    await ask(`Z2,${total},4`);
    expect(await ask("vCont;c")).toContain(`watch:${total};`);
    expect(word(await ask(`m${total},4`))).toBe(11);
    await ask(`z2,${total},4`);
    expect(await ask("c")).toBe("W00");
    expect(await finished).toEqual({ status: 0, stdout: "total 11\n" });
    const [alone, watched] = ["alone.json", "watched.json"].map((name) => JSON.parse(read(name).toString()));
    expect([watched.instructions, watched.guestSeconds]).toEqual([alone.instructions, alone.guestSeconds]);
  });

  test("memory and registers can be written, and bad requests are refused", async () => {
    const { ask, monitor, socket, next, finished } = await attach("-c", "bad t");
    await monitor("program bad");
    await ask(`Z1,${hex(address("tally"))},1`);
    await ask("c");
    expect(await ask(`M${hex(address("total"))},4:64000000`)).toBe("OK");
    expect(await ask("P1=78563412")).toBe("OK");
    expect(word(await ask("g"), 1)).toBe(0x12345678);
    for (const bad of ["m70000000,4", "M70000000,1:00", "M0,4:00", "mxyz,4", "Hg9", "Pa=00000000", "vCont;s:9"]) {
      expect([bad, await ask(bad)]).toEqual([bad, "E01"]);
    }
    expect(await ask("qNoSuchThing")).toBe("");
    socket.write("$g#00");
    expect((await next(/[-$]/))[0]).toBe("-");
    expect(await ask("D")).toBe("OK");
    expect(await finished).toEqual({ status: 0, stdout: "total 111\n" });
  });

  test("a fault stops at the program's instruction, and a panic can be looked at before the run ends", async () => {
    const { ask, monitor, shown, finished } = await attach("-c", "bad j", "-c", "bad k 1");
    expect(await ask("c")).toMatch(/^T0b/);
    expect(word(await ask("g"), EIP)).toBe(0x777777);
    expect(await ask("c")).toMatch(/^T06/);
    expect(shown()).toContain("left was acquired twice");
    expect(word(await ask(`m${hex(address("left"))},4`))).toBe(1);
    await monitor("threads");
    expect(shown()).toContain("thread 2 (sh): wait");
    expect(await ask("c")).toBe("W01");
    expect((await finished).status).toBe(1);
  });

  test("Ctrl-C stops a running machine, and kill ends the run", async () => {
    const { send, socket, reply, finished } = await attach("-c", "bad P");
    send("c");
    socket.write("\x03");
    expect(await reply()).toMatch(/^T02/);
    send("k");
    expect(await finished).toEqual({ status: 0, stdout: "" });
  });

  test("a port that is taken is refused", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const { port } = server.address() as { port: number };
    const { status, stderr } = await xv6ts("run", ...IMAGES, "-c", "ls", "--gdb", String(port));
    server.close();
    expect([status, stderr]).toEqual([2, expect.stringContaining(`cannot listen on port ${port}: another program`)]);
  });
});
