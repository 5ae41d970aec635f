// A 16550 serial port: input by interrupt, output by polling.
#include "dev/uart.h"
#include "cpu.h"
#include "dev/apic.h"
#include "traps.h"
#include "x86.h"

enum port { DATA = 0x3f8, INTERRUPTS, FIFO_CONTROL, LINE_CONTROL, MODEM_CONTROL, LINE_STATUS };

#define SET_DIVISOR 0x80 // LINE_CONTROL: the first two ports hold the speed's divisor
#define EIGHT_BITS 0x03
#define CONNECT_IRQ 0x08 // MODEM_CONTROL
#define ON_RECEIVE 0x01  // INTERRUPTS
#define HAS_INPUT 0x01   // LINE_STATUS
#define CAN_SEND 0x20
#define NO_DEVICE 0xff // what an empty port reads as

void uartinit(void) {
  outb(LINE_CONTROL, SET_DIVISOR);
  outb(DATA, 1); // 115,200 baud
  outb(DATA + 1, 0);
  outb(LINE_CONTROL, EIGHT_BITS);
  outb(MODEM_CONTROL, CONNECT_IRQ);
  ioapicenable(IRQ_COM1);
  outb(INTERRUPTS, ON_RECEIVE);
}

void uartputc(char c) {
  while (!(inb(LINE_STATUS) & CAN_SEND))
    cpu_relax();
  outb(DATA, c);
}

int uartgetc(void) {
  uint status = inb(LINE_STATUS);
  return status != NO_DEVICE && (status & HAS_INPUT) ? inb(DATA) : -1;
}
