// Boots a pair of images in QEMU and types at the shell.

import { spawn } from "node:child_process";

export function qemuArguments(bootDisk: string, fileSystem: string, cpus: number): string[] {
  const drive = (file: string, index: number) => ["-drive", `file=${file},index=${index},format=raw,snapshot=on`];
  const machine = ["-smp", `${cpus},sockets=${cpus}`, "-m", "256", "-nic", "none", "-no-reboot"];
  return [
    ...drive(bootDisk, 0),
    ...drive(fileSystem, 1),
    ...machine,
    "-display",
    "none",
    "-serial",
    "stdio",
    "-monitor",
    "none",
  ];
}

/** What each command printed. The next is typed when the output ends with a prompt. */
export function runInQemu(bootDisk: string, fileSystem: string, cpus: number, commands: string[]): Promise<string[]> {
  return new Promise((resolve, reject) => {
    const qemu = spawn("qemu-system-i386", qemuArguments(bootDisk, fileSystem, cpus), { timeout: 600_000 });
    const outputs: string[] = [];
    let pending = "";
    qemu.stderr.on("data", (chunk) => {
      pending += chunk;
    });
    qemu.stdout.on("data", (chunk) => {
      pending += chunk.toString().replaceAll("\r", "");
      if (/^panic: .*\n/m.test(pending)) qemu.kill();
      if (!pending.endsWith("$ ")) return;
      outputs.push(pending.slice(pending.indexOf("\n") + 1, -2));
      pending = "";
      if (outputs.length > commands.length) qemu.kill();
      else qemu.stdin.write(`${commands[outputs.length - 1]}\n`);
    });
    qemu.on("error", reject).on("close", () => {
      if (outputs.length > commands.length) resolve(outputs.slice(1));
      else reject(new Error(`QEMU ended during "${commands[outputs.length - 1] ?? "boot"}":\n${pending}`));
    });
  });
}
