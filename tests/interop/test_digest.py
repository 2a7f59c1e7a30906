"""vplant.digest, against the test suite of RFC 1321 and the check value of CRC-16/MODBUS."""
from harness import vplant, write_scenario


def test_md5_is_incremental_and_the_crc_is_that_of_modbus(tmp_path):
    result = vplant("check", write_scenario(tmp_path, """
        local digest = require "vplant.digest"
        local hash = digest.md5()
        for _, more in ipairs { "", "a", "bc" } do
          print(("%02x"):rep(16):format(hash:update(more):digest():byte(1, 16)))
        end
        print(("%04x %04x"):format(digest.crc16 "123456789", digest.crc16 "123456789\\x37\\x4B"))
        plant.site{ name = "site" }
    """))
    assert result.returncode == 0, result.stderr
    assert result.stdout.split()[:5] == [
        "d41d8cd98f00b204e9800998ecf8427e", "0cc175b9c0f1b6a831c399e269772661",
        "900150983cd24fb0d6963f7d28e17f72", "4b37", "0000"]
