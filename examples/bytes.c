/* A checksum in the style of Fletcher's, and the length of the longest run of equal bytes. */

unsigned checksum(const unsigned char *bytes, unsigned long count) {
  unsigned low = 0, high = 0;
  for (unsigned long at = 0; at < count; at++) {
    low = (low + bytes[at]) % 255;
    high = (high + low) % 255;
  }
  return high << 8 | low;
}

int longest_run(const unsigned char *bytes, int count) {
  int best = 0, run = 0;
  for (int at = 0; at < count; at++) {
    if (at > 0 && bytes[at] == bytes[at - 1])
      run++;
    else
      run = 1;
    if (run > best)
      best = run;
  }
  return best;
}
