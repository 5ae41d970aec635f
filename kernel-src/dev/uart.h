// The first serial port. The console's locks guard it.
#ifndef DEV_UART_H
#define DEV_UART_H

void uartinit(void);
void uartputc(char c);

// The next byte received, or -1 if there is none.
int uartgetc(void);

#endif
