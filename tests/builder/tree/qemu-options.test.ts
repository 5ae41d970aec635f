import { expect, test } from "vitest";
import { parseQemuOptions } from "../../../builder/tree/qemu-options.js";

const parse = (line: string) => parseQemuOptions(line.split(" "));

test.each([
  ["-nographic", 1],
  ["-smp 3", 3],
  ["-smp cpus=4,cores=1,threads=1,sockets=4", 4],
  ["-smp sockets=2,cores=3", 6],
  ["-smp 2 -smp 1", 1],
  ["--smp 2,sockets=2", 2],
])("%s gives %i CPUs", (line, cpus) => expect(parse(line)).toMatchObject({ cpus, differences: [] }));

test.each([
  ["-m 4", 4],
  ["-m 256M", 256],
  ["-m size=1G", 1024],
  ["-m 512 -m 0.25g", 256],
])("%s gives %i MB", (line, megabytes) => {
  expect(parse(line)).toMatchObject({ ramSize: megabytes * 2 ** 20, differences: [] });
});

test.each([
  ["-serial mon:stdio -hdb b -no-reboot a -hdd d", ["a", "b", undefined, "d"]],
  ["-drive file=b,index=1,media=disk -drive file=a,index=0 -drive format=raw,file=c", ["a", "b", "c"]],
  ["-hda a -drive file=d,if=ide,bus=1,unit=1", ["a", undefined, undefined, "d"]],
  ["-hda a -device ide-hd,drive=s,bus=ide.1 -drive file=c,if=none,id=s", ["a", undefined, "c"]],
  ["-D log.img -net none -nic none -display none -S -gdb tcp::1 -device isa-debug-exit -hda a", ["a"]],
])("%s gives the disks %j", (line, drives) => expect(parse(line)).toMatchObject({ drives, differences: [] }));

test.each([
  ["-netdev user,id=n -device e1000,netdev=n", "a network card (-netdev user,id=n)"],
  ["-soundhw sb16", "a sound card"],
  ["-drive file=x,if=virtio", "a disk that is not IDE"],
  ["-drive file=x,index=2,media=cdrom", "a CD"],
  ["-device edu", "a device (-device edu)"],
  ["-serial stdio -serial file:log", "a second serial port"],
  ["-smp 16", "takes that as 8"],
  ["-m 2G", "gets 1024 MB"],
  ["-m lots", "not a size"],
  ["-drive file=x,index=4", "only disks 0 to 3"],
])("%s gets one note", (line, text) => {
  expect(parse(line)).toMatchObject({ drives: [], differences: [expect.stringContaining(text)] });
});
