// printf gathers its output on the stack and writes it at once, so it needs no lock.
// The buffer is small because a thread's whole stack is one page.
#include "library.h"

#define BUFFER_SIZE 256

struct printer {
  int fd;
  uint used;
  // The conversion in hand.
  uint width;
  char pad; // ' ' or '0' to pad on the left, '-' to pad on the right
  char buffer[BUFFER_SIZE];
};

static void flush(struct printer *out) {
  if (out->used)
    write(out->fd, out->buffer, out->used);
  out->used = 0;
}

static inline void put(struct printer *out, char c) {
  if (out->used == BUFFER_SIZE)
    flush(out);
  out->buffer[out->used++] = c;
}

static void put_padded(struct printer *out, const char *text, uint length) {
  uint width = out->width;
  for (; out->pad != '-' && width > length; width--)
    put(out, out->pad);
  for (uint i = 0; i < length; i++)
    put(out, text[i]);
  for (; width > length; width--)
    put(out, ' ');
}

// Long division in steps of 16 bits, which needs no 64-bit divide.
static void put_number(struct printer *out, uint high, uint low, uint base, int negative) {
  char digits[21], *end = digits + sizeof digits, *first = end;
  do {
    uint upper = high % base << 16 | low >> 16;
    uint lower = upper % base << 16 | (low & 0xffff);
    high /= base;
    low = upper / base << 16 | lower / base;
    *--first = "0123456789ABCDEF"[lower % base];
  } while (high | low);

  if (negative && out->pad == '0') {
    put(out, '-');
    out->width -= out->width > 0;
  } else if (negative) {
    *--first = '-';
  }
  put_padded(out, first, end - first);
}

// Read the flags and width at `format`, and return what follows them.
static const char *read_layout(struct printer *out, const char *format) {
  out->pad = ' ';
  for (; *format == '-' || *format == '0'; format++)
    if (out->pad != '-')
      out->pad = *format;
  for (out->width = 0; *format >= '0' && *format <= '9'; format++)
    out->width = 10 * out->width + (*format - '0');
  return format;
}

WEAK void printf(int fd, const char *format, ...) {
  struct printer out;
  __builtin_va_list args;
  __builtin_va_start(args, format);
  out.fd = fd;
  out.used = 0;

  while (*format) {
    if (*format != '%') {
      put(&out, *format++);
      continue;
    }
    const char *percent = format;
    format = read_layout(&out, format + 1);
    int longs = 0;
    for (; *format == 'l'; format++)
      longs++;

    char kind = *format;
    if (kind == 'd' || kind == 'u' || kind == 'x' || kind == 'X' || kind == 'p') {
      // A long long is two words on the stack, the low one first.
      uint low = __builtin_va_arg(args, uint);
      uint high = longs > 1 ? __builtin_va_arg(args, uint) : kind == 'd' ? -(low >> 31) : 0;
      int negative = kind == 'd' && (int)high < 0;
      if (negative) {
        low = -low;
        high = ~high + (low == 0);
      }
      put_number(&out, high, low, kind == 'd' || kind == 'u' ? 10 : 16, negative);
    } else if (kind == 's') {
      const char *text = __builtin_va_arg(args, const char *);
      uint length = 0;
      if (!text)
        text = "(null)";
      while (text[length])
        length++;
      put_padded(&out, text, length);
    } else if (kind == 'c') {
      char c = __builtin_va_arg(args, int);
      put_padded(&out, &c, 1);
    } else if (kind == '%') {
      put(&out, '%');
    } else {
      // Not a conversion: show it as it was written.
      put(&out, '%');
      format = percent;
    }
    format++;
  }
  flush(&out);
  __builtin_va_end(args);
}
