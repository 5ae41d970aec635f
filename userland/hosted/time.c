// The date, for a mkfs that stamps its files. The clock stands still, in UTC.

#include <time.h>

#define START_OF_2020 1577836800
#define SECONDS_PER_DAY 86400

time_t time(time_t *also) {
  if (also) *also = START_OF_2020;
  return START_OF_2020;
}

clock_t clock(void) { return 0; }

// A 32-bit time_t ends in 2038, so every fourth year is a leap year.
static int days_in_month(int year, int month) {
  static const char days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  return days[month] + (month == 1 && year % 4 == 0);
}

struct tm *gmtime(const time_t *when) {
  static struct tm date;
  if (*when < 0) return NULL;
  int days = *when / SECONDS_PER_DAY, seconds = *when % SECONDS_PER_DAY;
  date = (struct tm){.tm_sec = seconds % 60, .tm_min = seconds / 60 % 60, .tm_hour = seconds / 3600, .tm_year = 70};
  date.tm_wday = (days + 4) % 7; // 1970 began on a Thursday
  while (days >= 365 + (date.tm_year % 4 == 0)) days -= 365 + (date.tm_year++ % 4 == 0);
  date.tm_yday = days;
  while (days >= days_in_month(date.tm_year, date.tm_mon)) days -= days_in_month(date.tm_year, date.tm_mon++);
  date.tm_mday = days + 1;
  return &date;
}

struct tm *localtime(const time_t *when) { return gmtime(when); }
