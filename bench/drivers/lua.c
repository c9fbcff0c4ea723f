/* Exits with 0 if a script that uses tables, strings, coroutines and the collector runs. */
#include <lauxlib.h>
#include <lualib.h>

static const char script[] =
    "local t = {} for i = 1, 10000 do t[i] = i * 7919 % 10007 end table.sort(t)\n"
    "for i = 2, #t do assert(t[i - 1] < t[i]) end\n"
    "assert((('a-b'):rep(3):gsub('%-', '+')) == 'a+ba+ba+b')\n"
    "local next = coroutine.wrap(function() for i = 1, 3 do coroutine.yield(i / 2) end end)\n"
    "assert(next() + next() == 1.5) collectgarbage()\n"
    "assert(not pcall(error, 'x') and ('%5.1f'):format(math.pi) == '  3.1')\n";

int main(void) {
  lua_State *state = luaL_newstate();
  luaL_openlibs(state);
  return luaL_dostring(state, script);
}
