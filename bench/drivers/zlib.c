/* Exits with 0 if data comes back unchanged from every level of compression. */
#include <string.h>
#include <zlib.h>

static unsigned char data[1 << 18], packed[1 << 19], back[1 << 18];

int main(void) {
  for (unsigned at = 0; at < sizeof data; at++)
    data[at] = "certified"[at * at / 7 % 9] + at / 4096;
  for (int level = 0; level <= 9; level++) {
    uLongf packed_size = sizeof packed, back_size = sizeof back;
    if (compress2(packed, &packed_size, data, sizeof data, level) != Z_OK ||
        uncompress(back, &back_size, packed, packed_size) != Z_OK ||
        back_size != sizeof data || memcmp(data, back, sizeof data) != 0)
      return 1;
  }
  return crc32(0, (const Bytef *)"123456789", 9) != 0xCBF43926;
}
