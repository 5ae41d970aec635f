// The first serial port. The console's locks guard it.
#ifndef DEV_UART_H
#define DEV_UART_H

void uart_init(void);
void uart_putc(char c);

// The next byte received, or -1 if there is none.
int uart_getc(void);

#endif
