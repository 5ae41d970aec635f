// The PC keyboard. The console's input lock guards it.
#ifndef DEV_KBD_H
#define DEV_KBD_H

void kbd_init(void);

// The next character typed, or -1 if there is none.
int kbdgetc(void);

#endif
