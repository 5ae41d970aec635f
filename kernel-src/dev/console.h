// The console: output to the serial port and the screen, input from the serial port and
// the keyboard. Programs reach it as major device 1.
#ifndef DEV_CONSOLE_H
#define DEV_CONSOLE_H

#define CONSOLE 1

void consoleinit(void);
void consoleintr(void);

// Call consputc between these, unless panicking. They take a spin lock.
void console_lock_output(void);
void console_unlock_output(void);
void consputc(char c);

// Between these no other thread's write is under way, however long. They take a sleep lock.
void console_begin_write(void);
void console_end_write(void);

#endif
