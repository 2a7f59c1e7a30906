/* vplant.digest: the checksums that firmware uploads carry. docs/profiles.md describes them. */
#include "sim/modbus/crc.h"
#include "sim/script/core.h"

#include <md5.h>

static const char MD5_TYPE[] = "vplant.digest.md5";

static int md5_update(lua_State *L)
{
    MD5_CTX *context = luaL_checkudata(L, 1, MD5_TYPE);
    size_t size;
    const char *bytes = luaL_checklstring(L, 2, &size);
    MD5Update(context, (const uint8_t *)bytes, size);
    lua_settop(L, 1);
    return 1;
}

/* Finishes a copy, so that the hash can take more. */
static int md5_digest(lua_State *L)
{
    MD5_CTX context = *(MD5_CTX *)luaL_checkudata(L, 1, MD5_TYPE);
    uint8_t digest[MD5_DIGEST_LENGTH];
    MD5Final(digest, &context);
    lua_pushlstring(L, (const char *)digest, sizeof digest);
    return 1;
}

static int md5(lua_State *L)
{
    MD5Init(lua_newuserdatauv(L, sizeof(MD5_CTX), 0));
    luaL_setmetatable(L, MD5_TYPE);
    return 1;
}

static int crc16(lua_State *L)
{
    size_t size;
    const char *bytes = luaL_checklstring(L, 1, &size);
    lua_pushinteger(L, vp_crc16((const uint8_t *)bytes, size));
    return 1;
}

int vp_open_digest(lua_State *L)
{
    static const luaL_Reg methods[] = {
        {"update", md5_update}, {"digest", md5_digest}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"md5", md5}, {"crc16", crc16}, {NULL, NULL}};
    luaL_newmetatable(L, MD5_TYPE);
    luaL_newlib(L, methods);
    lua_setfield(L, -2, "__index");
    luaL_newlib(L, functions);
    return 1;
}
