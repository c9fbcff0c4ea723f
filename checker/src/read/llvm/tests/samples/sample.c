/* Each function is in the model, unless its name starts with `outside`. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

struct point { double x, y; };
struct wide { long a[5]; char tag; };
struct __attribute__((packed)) bits { unsigned low : 3, high : 20; signed sign : 1; char c; };
union pun { float f; uint32_t u; };
typedef int lanes __attribute__((vector_size(16)));

static const char *const names[] = {"zero", "one", "t\xffo" + 1};
const union pun half = {.f = 0.5f};
_Thread_local int counter;
int weak_value __attribute__((weak)) = 3;
extern int maybe(void) __attribute__((weak));
volatile int port;
jmp_buf resume;
void sink(void *);

int sum(const int *values, int count) {
  int total = 0;
  for (int i = 0; i < count; i++) total += values[i];
  return total;
}
int also_sum(const int *, int) __attribute__((alias("sum")));
const char *name(unsigned i) { return i < 3 ? names[i] : 0; }
struct point middle(struct point a, struct point b) {
  return (struct point){(a.x + b.x) / 2, a.y * 0.1f + b.y};
}
struct wide by_value(struct wide w) { w.tag++; sink(&w); return w; }
int fields(struct bits *b) { b->high = b->low; return b->sign; }
long double extended(long double x) { return -x * 1.5L; }
__int128 product(long a, long b) { return (__int128)a * b; }
lanes vectors(lanes a, lanes b, int i) { a[i & 3] = 7; return __builtin_shufflevector(a + b, a > b, 0, 5, 2, 7); }
int choose(int c) {
  switch (c) { case 1: case 9: return counter++; case -4: return port; case 70: abort(); }
  return maybe ? maybe() : weak_value;
}
int threaded(const unsigned char *code) {
  static void *const table[] = {&&add, &&stop};
  int n = 0;
  goto *table[*code++];
add: n++; goto *table[*code++];
stop: return n;
}
int variadic(int n, ...) {
  va_list list;
  va_start(list, n);
  int first = va_arg(list, int);
  va_end(list);
  return first;
}
void sized(int n) { char buffer[n]; memset(buffer, 0, n); sink(buffer); }
int atomics(atomic_int *a) {
  int old = 1;
  atomic_thread_fence(memory_order_acquire);
  atomic_compare_exchange_weak(a, &old, 2);
  atomic_store(a, old);
  return atomic_fetch_add(a, 1) + atomic_load(a);
}
unsigned builtins(unsigned x, int y) {
  int r;
  if (__builtin_expect(__builtin_mul_overflow(y, y, &r), 0)) __builtin_trap();
  return __builtin_bswap32(x) + __builtin_clz(x) + __builtin_popcount(x) + abs(r) + (x << 3 | x >> 29);
}
int assembly(int x) { __asm__ volatile("" : "+r"(x) : : "memory"); return x; }
int outside_setjmp(void) { return setjmp(resume); }
int outside_goto(void) { __asm__ goto("" : : : : out); return 0; out: return 1; }
