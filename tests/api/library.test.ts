import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { generator, seedCount } from "../support/damage.js";
import { execute, program, ROOT, workspace } from "../support/workspace.js";

// The bundle is what a grader imports.
const LIBRARY = pathToFileURL(join(ROOT, "dist", "library.js")).href;
const { assemble, boot, build, compile, GuestError, InputError, link, runTests } = await import(LIBRARY);
const { xv6ts, write, path, folder } = workspace();

const inC = async (body: string) => link([await compile({ name: "a.c", text: program(body) })]);
const script = (flags: string[], text: string) =>
  execute(
    process.execPath,
    [...flags, "--input-type=module", "-e", `import * as x from "${LIBRARY}"; ${text}`],
    folder,
  );

let system: { bootDisk: Uint8Array; fileSystem: Uint8Array };
beforeAll(async () => {
  system = await build({ out: path("build") });
});

test("C and assembly are linked, put on a disk with a data file, and run", async () => {
  const main = await compile(
    { name: "main.c", text: program('printf(1, "%d\\n", twice(N));', "int twice(int);") },
    { defines: ["N=21"] },
  );
  const twice = await assemble({
    name: "twice.S",
    text: "#define ARG 4(%esp)\n.globl twice\ntwice: movl ARG, %eax; addl %eax, %eax; ret",
  });
  const guest = await boot(system, { files: { answer: await link([main, twice]), "in.txt": "é\n" } });
  expect(guest.run("answer")).toMatchObject({ status: "done", output: "42\n" });
  guest.run("mkdir d; cat in.txt in.txt > d/out");
  expect(guest.readText("/d/out")).toBe("é\né\n");
  expect(guest.listFiles("d")).toEqual([{ path: "out", type: "file", size: 6 }]);
  expect((await boot(guest.images())).run("cat d/out").output).toBe("é\né\n");
});

test("a snapshot undoes files and a command that never ends", async () => {
  const guest = await boot(system, { files: { spin: await inC("for (;;);") } });
  const clean = guest.snapshot();
  guest.run("echo a > made");
  expect(guest.run("spin", { timeout: 0.05 }).status).toBe("timeout");
  expect(() => guest.run("ls")).toThrow("Restore a snapshot first");
  guest.restore(clean);
  expect(() => guest.readFile("made")).toThrow("there is no 'made' on this disk");
  expect(guest.run("echo back").output).toBe("back\n");
});

test("a seed means what --seed means, at boot and at a restore", async () => {
  const { stdout } = await xv6ts("run", "--seed", "5", "-c", "racy");
  const guest = await boot(system, { seed: 5 });
  const clean = guest.snapshot();
  const outputs = [undefined, 6, 5].map((seed) => {
    guest.restore(clean, { seed });
    return guest.run("racy").output;
  });
  expect(outputs.map((output) => output === stdout)).toEqual([true, false, true]);
});

test("runTests gives a verdict for each program, also in a script given with -e", async () => {
  write("t/good.c", program('printf(1, "TEST PASSED\\n");'));
  write("t/broken.c", "int main( {");
  const { stdout } = await script(
    [],
    'for (const r of await x.runTests({ files: ["t"], jobs: 1 })) console.log(r.name, r.status);',
  );
  expect(stdout).toBe("broken build-error\ngood pass\n");
  await expect(runTests({ cpus: 9 })).rejects.toThrow(InputError);
});

describe("errors", () => {
  test("a compile error carries its place", async () => {
    const error = await compile({ name: "a.c", text: "int x = y;" }).catch((caught: unknown) => caught);
    expect(error).toBeInstanceOf(InputError);
    expect(error.diagnostics).toMatchObject([{ severity: "error", at: { file: "a.c", line: 1, column: 9 } }]);
  });

  test("a wrong call is an InputError", async () => {
    for (const options of [{ cpus: 9 }, { seed: -1 }, { files: { "a/b": "" } }]) {
      await expect(boot(system, options)).rejects.toThrow(InputError);
    }
    const guest = await boot(system);
    expect(() => guest.run("a\nb")).toThrow(InputError);
    guest.close();
    expect(() => guest.run("ls")).toThrow("closed");
  });

  test("a kernel that reaches no shell is a GuestError", async () => {
    await expect(boot({ ...system, fileSystem: new Uint8Array(512_000) })).rejects.toThrow(GuestError);
  });
});

test("the memory of a guest that is dropped or closed is collected", async () => {
  const { stdout } = await script(
    ["--expose-gc"],
    `const memories = [], { Memory } = WebAssembly;
    WebAssembly.Memory = function (options) {
      const made = new Memory(options);
      memories.push(new WeakRef(made));
      return made;
    };
    const system = await x.build();
    const use = async () => { const guest = await x.boot(system); guest.run("echo hi"); return guest; };
    const alive = async () => {
      for (let turn = 0; turn < 3; turn++) { await new Promise(setImmediate); gc(); }
      return memories.filter((memory) => memory.deref()).length;
    };
    await use().then(() => {});
    const kept = [await use(), await use()];
    const before = await alive();
    kept.forEach((guest) => guest.close());
    console.log(memories.length, before, await alive(), kept.length);`,
  );
  expect(stdout).toBe("3 2 0 2\n");
});

test("the library changes no flag of V8's, so an application's runaway WebAssembly still gets a RangeError", async () => {
  write("passes.c", program('printf(1, "TEST PASSED\\n");'));
  const { stdout, stderr } = await script(
    [],
    `import { cachedDataVersionTag } from "node:v8";
    const flags = cachedDataVersionTag(); // a hash of them, among other things
    (await x.boot(await x.build({ out: "cold" }))).run("echo hi");
    const [{ status }] = await x.runTests({ files: ["passes.c"], out: "cold" });
    // (func $f (export "f") (call $f))
    const bytes = Buffer.from("0061736d01000000" + "010401600000" + "03020100" + "07050101660000" + "0a0601040010000b", "hex");
    const { f } = new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
    try { f(); } catch (error) { console.log(status, cachedDataVersionTag() === flags, error.name); }`,
  );
  expect(stdout + stderr).toBe("pass true RangeError\n");
});

describe("a hostile guest", () => {
  test("that prints without end has its output cut", async () => {
    const flood = await inC("static char text[4096]; memset(text, 'x', 4096); for (;;) write(1, text, 4096);");
    const guest = await boot(system, { cpus: 1, files: { flood } });
    let printed = 0;
    const { status, output } = guest.run("flood", {
      timeout: 0.5,
      onOutput: (bytes: Uint8Array) => (printed += bytes.length),
    });
    expect([status, printed > 1 << 19]).toEqual(["timeout", true]);
    expect(output.replaceAll("x", "")).toBe(`\n[${printed - (1 << 19)} bytes left out]\n`);
    expect(output.length).toBeLessThan((1 << 19) + 50);
  });

  test("that runs random bytes in user mode leaves the kernel and the host standing", async () => {
    const noise = await inC(`static char code[4096]; read(open("bytes", 0), code, sizeof code);
      for (int at = 0; at < sizeof code; at += 64) {
        int child = fork();
        if (child == 0) ((void (*)(void))(code + at))();
        sleep(1); kill(child); wait();
      }
      printf(1, "survived");`);
    for (let seed = 0; seed < seedCount(2); seed++) {
      const random = generator(seed);
      const guest = await boot(system, {
        seed,
        files: { noise, bytes: Uint8Array.from({ length: 4096 }, () => random(256)) },
      });
      expect(guest.run("noise").output).toMatch(/survived$/);
    }
  });

  test("that runs random bytes and port accesses as a kernel ends in a GuestError", async () => {
    const ports = [
      0x20, 0x21, 0x40, 0x43, 0x60, 0x64, 0x70, 0x71, 0xa0, 0x1f0, 0x1f2, 0x1f3, 0x1f6, 0x1f7, 0x3d4, 0x3f8, 0x3f9,
      0x3fb,
    ];
    for (let seed = 0; seed < seedCount(4); seed++) {
      const random = generator(seed);
      // mov $port, %dx; mov $value, %ax; then an in or an out.
      const access = () => {
        const port = ports[random(ports.length)];
        return [0xba, port & 0xff, port >> 8, 0xb8, random(256), random(256), 0xec + random(4)];
      };
      const bootDisk = Uint8Array.from({ length: 1024 }, () => random(256));
      bootDisk.set(Array.from({ length: 50 }, access).flat());
      bootDisk.set([0x55, 0xaa], 510);
      await expect(boot({ bootDisk, fileSystem: system.fileSystem }, { cpus: 1, timeout: 0.005 })).rejects.toThrow(
        GuestError,
      );
    }
  });
});
