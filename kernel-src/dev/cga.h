// The text screen. The console's output lock guards it.
#ifndef DEV_CGA_H
#define DEV_CGA_H

void cga_init(void);
void cgaputc(char c);

// Move the blinking cursor to where the next character goes.
void cga_show_cursor(void);

#endif
