// An ATA disk on the primary channel, driven by port I/O. A block is one sector.
#include "dev/ide.h"
#include "dev/apic.h"
#include "fs.h"
#include "printf.h"
#include "sched.h"
#include "traps.h"

enum port {
  DATA = 0x1f0,
  SECTOR_COUNT = 0x1f2,
  SECTOR_LOW,
  SECTOR_MIDDLE,
  SECTOR_HIGH,
  DRIVE,
  STATUS, // reading it also acknowledges the interrupt
  COMMAND = STATUS,
  CONTROL = 0x3f6,
};

enum status { FAILED = 0x21, READY = 0x40, BUSY = 0x80 };
enum command { READ_SECTORS = 0x20, WRITE_SECTORS = 0x30 };

#define SELECT_ROOT_DISK (0xe0 | ROOTDEV << 4) // with sectors addressed by number

static struct {
  struct spinlock lock; // keeps the interrupt from coming between a check and the sleep
  int waiting;
} disk = {.lock = {.name = "ide"}};

void ideinit(void) {
  outb(DRIVE, SELECT_ROOT_DISK);
  outb(CONTROL, 0); // interrupts on
  ioapicenable(IRQ_IDE);
}

void ideintr(void) {
  acquire(&disk.lock);
  if (disk.waiting)
    wakeup(&disk);
  release(&disk.lock);
}

static void idestart(uint blockno, enum command command) {
  if (!(inb(STATUS) & READY))
    panic("ide: disk 1 is not present");
  outb(SECTOR_COUNT, 1);
  outb(SECTOR_LOW, blockno);
  outb(SECTOR_MIDDLE, blockno >> 8);
  outb(SECTOR_HIGH, blockno >> 16);
  outb(DRIVE, SELECT_ROOT_DISK | (blockno >> 24 & 0xf));
  outb(COMMAND, command);
}

static void await_completion(void) {
  uint status;
  acquire(&disk.lock);
  disk.waiting = 1;
  while ((status = inb(STATUS)) & BUSY)
    sleep(&disk, &disk.lock);
  disk.waiting = 0;
  release(&disk.lock);
  if (status & FAILED)
    panic("ide: the disk reported an error");
}

void ide_read(uint blockno, void *to) {
  idestart(blockno, READ_SECTORS);
  await_completion();
  insl(DATA, to, BSIZE / 4);
}

void ide_write(uint blockno, const void *from) {
  idestart(blockno, WRITE_SECTORS);
  while (inb(STATUS) & BUSY) // no interrupt says that it is ready for the data
    cpu_relax();
  outsl(DATA, from, BSIZE / 4);
  await_completion();
}
